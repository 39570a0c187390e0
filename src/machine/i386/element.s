# Turns the array in %edx, which is its length and its address, into the address of element %ecx.
.Lelement:
	cmpl (%edx), %ecx
	jae .Loutside
	movl 4(%edx), %edx
	leal (%edx,%ecx,4), %edx
	ret
.Loutside:
	leal .Lsubscript@GOTOFF(%ebx), %ecx
	jmp .Lfail
.Lsubscript:
	.string "the subscript is outside the array\n"
