package sum

func Fletcher(data []byte) uint16 {
	var a, b uint64
	for _, x := range data {
		a += uint64(x)
		b += a
	}
	return uint16(b%255)<<8 | uint16(a%255)
}
