# Linked into each native program that is judged. Before main, it calls setrlimit(RLIMIT_STACK, &stack), so that
# a leak overflows the stack whatever the user's `ulimit -s`, and then setitimer(ITIMER_PROF, &time, 0).
	.text
.Lstart:
	pushl $.Lstack
	pushl $3
	call setrlimit
	addl $8, %esp
	pushl $0
	pushl $.Ltime
	pushl $2
	call setitimer
	addl $12, %esp
	ret
	.section .init_array,"aw"
	.long .Lstart
	.section .note.GNU-stack,"",@progbits
	.data
.Lstack:
	.long 8 << 20, 8 << 20
# native.rs adds the time here.
.Ltime:
