package wide

func High(a, b uint32) uint32 {
	a0, a1, b0, b1 := a&0xffff, a>>16, b&0xffff, b>>16
	middle := a1*b0 + a0*b1 + a0*b0>>16
	return a1*b1 + middle>>16
}
