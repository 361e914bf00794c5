// Writing integers.
package strconv

import (
	"math/bits"
	"runtime"
)

const IntSize = bits.UintSize

func format(value int128, base int) string {
	if base < 2 || base > 36 {
		panic("the base must be from 2 to 36")
	}
	return runtime.formatInteger(value, "0123456789abcdefghijklmnopqrstuvwxyz"[:base], 0, false)
}

func Itoa(value int) string                    { return format(int128(value), 10) }
func FormatInt(value int64, base int) string   { return format(int128(value), base) }
func FormatUint(value uint64, base int) string { return format(int128(value), base) }
