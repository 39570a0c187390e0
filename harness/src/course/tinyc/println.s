# println(format, value), which the course links in from a file of its own. The symbol is weak, so code
# that defines a println keeps its own. The caller need not align the stack.
	.text
	.weak println
println:
	pushl %ebp
	movl %esp, %ebp
	andl $-16, %esp
	subl $16, %esp
	movl 8(%ebp), %eax
	movl %eax, (%esp)
	movl 12(%ebp), %eax
	movl %eax, 4(%esp)
	call printf
	movl $.Lline_end, (%esp)
	call printf
	movl 12(%ebp), %eax
	leave
	ret
	.section .rodata
.Lline_end:
	.string "\n"
	.section .note.GNU-stack,"",@progbits
