// The checksum of a whole slice.
package adler32

func Checksum(data []byte) uint32 {
	var low, high uint32 = 1, 0
	for _, value := range data {
		low = (low + uint32(value)) % 65521
		high = (high + low) % 65521
	}
	return high<<16 | low
}
