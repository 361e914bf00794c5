package table

// Key hashes data with a seed. Zero marks an empty slot, so it is never a key.
func Key(data []byte, seed uint32) uint32 {
	h := seed ^ 0x9747b28c
	for _, b := range data {
		h += uint32(b)
		h += h << 10
		h ^= h >> 6
	}
	h += h << 3
	h ^= h >> 11
	h = h*0x2c1b3c6d + 0x297a2d39
	if h == 0 {
		return 1
	}
	return h
}
