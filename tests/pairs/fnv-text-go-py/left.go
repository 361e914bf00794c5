package fnv

func Sum(text string) uint32 {
	hash := uint32(2166136261)
	for _, b := range []byte(text) {
		hash = (hash ^ uint32(b)) * 16777619
	}
	return hash
}
