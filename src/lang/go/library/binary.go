// Varints. The methods of the two byte orders are in `check/imports.rs`.
package binary

type littleEndian struct{}
type bigEndian struct{}

var LittleEndian littleEndian
var BigEndian bigEndian

const MaxVarintLen16, MaxVarintLen32, MaxVarintLen64 = 3, 5, 10

func zigzag(value int64) uint64 { return uint64(value<<1 ^ value>>63) }

func AppendUvarint(bytes []byte, value uint64) []byte {
	for ; value > 127; value >>= 7 {
		bytes = append(bytes, byte(value|128))
	}
	return append(bytes, byte(value))
}

func PutUvarint(bytes []byte, value uint64) (count int) {
	for ; value > 127; value, count = value>>7, count+1 {
		bytes[count] = byte(value | 128)
	}
	bytes[count] = byte(value)
	return count + 1
}

// The count is 0 if the bytes run out, and negative if the value has more than 64 bits.
func Uvarint(bytes []byte) (value uint64, count int) {
	for _, group := range bytes {
		count++
		if count > 10 || count == 10 && 1 < group && group < 128 {
			return 0, -count
		}
		value |= uint64(group&127) << (7 * (count - 1))
		if group < 128 {
			return value, count
		}
	}
	return 0, 0
}

func AppendVarint(bytes []byte, value int64) []byte { return AppendUvarint(bytes, zigzag(value)) }
func PutVarint(bytes []byte, value int64) int       { return PutUvarint(bytes, zigzag(value)) }

func Varint(bytes []byte) (int64, int) {
	value, count := Uvarint(bytes)
	return int64(value>>1) ^ -int64(value&1), count
}
