	.text
	.globl main
main:
	pushl %ebx
	call .Lhere
.Lhere:
	popl %ebx
	addl $_GLOBAL_OFFSET_TABLE_+(.-.Lhere), %ebx
	call function.main
	popl %ebx
	movl $0, %eax
	ret

