# Writes out what was printed, then the message at %ecx to stderr, and aborts.
.Lfail:
	andl $-16, %esp
	subl $16, %esp
	movl %ecx, %esi
	movl $0, (%esp)
	call fflush@PLT
	movl %esi, 4(%esp)
	movl $2, (%esp)
	call dprintf@PLT
	call abort@PLT
