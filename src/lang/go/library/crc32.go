// Reflected CRCs of 32 bits, a byte at a time.
package crc32

const Size = 4
const IEEE, Castagnoli, Koopman = 0xedb88320, 0x82f63b78, 0xeb31d82e

type Table [256]uint32

var IEEETable = MakeTable(IEEE)

func MakeTable(polynomial uint32) *Table {
	var table Table
	for index := range table {
		entry := uint32(index)
		for range 8 {
			entry = entry>>1 ^ polynomial&-(entry&1)
		}
		table[index] = entry
	}
	return &table
}

func Update(sum uint32, table *Table, bytes []byte) uint32 {
	register := ^sum
	for _, b := range bytes {
		register = register>>8 ^ table[b^byte(register)]
	}
	return ^register
}

func Checksum(bytes []byte, table *Table) uint32 { return Update(0, table, bytes) }
func ChecksumIEEE(bytes []byte) uint32           { return Update(0, IEEETable, bytes) }
