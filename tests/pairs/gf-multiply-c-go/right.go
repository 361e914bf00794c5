package field

func Multiply(a, b uint64) (product uint64) {
	for i := 0; i < 64; i++ {
		if b&1 != 0 {
			product ^= a
		}
		if int64(a) < 0 {
			a = a<<1 ^ 0x1B
		} else {
			a <<= 1
		}
		b >>= 1
	}
	return
}
