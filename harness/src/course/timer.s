# Linked into each native program. Before main, it calls setitimer(ITIMER_PROF, &limit, 0).
	.text
.Lstart:
	pushl $0
	pushl $.Llimit
	pushl $2
	call setitimer
	addl $12, %esp
	ret
	.section .init_array,"aw"
	.long .Lstart
	.section .note.GNU-stack,"",@progbits
	.data
# native.rs adds the limit here.
.Llimit:
