# Prompts, and reads a number into %eax.
.Linput:
	pushl %ebp
	movl %esp, %ebp
	leal .Lprompt@GOTOFF(%ebx), %eax
	call .Lprint
	andl $-16, %esp
	subl $16, %esp
	leal 8(%esp), %eax
	movl %eax, 4(%esp)
	leal .Lnumber@GOTOFF(%ebx), %eax
	movl %eax, (%esp)
	call scanf@PLT
	leal .Lno_number@GOTOFF(%ebx), %ecx
	cmpl $1, %eax
	jne .Lfail
	movl 8(%esp), %eax
	leave
	ret
.Lprompt:
	.string "input> "
.Lnumber:
	.string "%d"
.Lno_number:
	.string "the input has no number to read\n"
