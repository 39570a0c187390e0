# printf(%eax, %ecx), on a stack that is aligned as the C library needs it.
.Lprint:
	pushl %ebp
	movl %esp, %ebp
	andl $-16, %esp
	subl $8, %esp
	pushl %ecx
	pushl %eax
	call printf@PLT
	leave
	ret
