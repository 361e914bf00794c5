package crc

var tables = build()

func build() (t [4][256]uint32) {
	for i := range t[0] {
		c := uint32(i)
		for j := 0; j < 8; j++ {
			c = c>>1 ^ 0x82F63B78*(c&1)
		}
		t[0][i] = c
	}
	for k := 1; k < 4; k++ {
		for i := range t[k] {
			t[k][i] = t[k-1][i]>>8 ^ t[0][byte(t[k-1][i])]
		}
	}
	return
}

func Sum(p []byte) uint32 {
	c := ^uint32(0)
	for ; len(p) >= 4; p = p[4:] {
		c ^= uint32(p[0]) | uint32(p[1])<<8 | uint32(p[2])<<16 | uint32(p[3])<<24
		c = tables[3][byte(c)] ^ tables[2][byte(c>>8)] ^ tables[1][byte(c>>16)] ^ tables[0][c>>24]
	}
	for _, b := range p {
		c = tables[0][byte(c)^b] ^ c>>8
	}
	return ^c
}
