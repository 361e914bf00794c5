// What the language itself needs: built-ins on slices, and operations on strings.
package runtime

type error interface{ Error() string }

// Go doubles a small capacity, then rounds its bytes up to one of the allocator's sizes.
func appendInGo[T any](slice, more []T) []T {
	length := len(slice) + len(more)
	if length > room(slice) {
		var zero T
		size := sizeOf(zero)
		capacity := max(length, 2*room(slice))
		if bytes := capacity * size; bytes > 32 {
			capacity = (bytes + 15) &^ 15 / size
		} else if bytes > 0 {
			capacity = (bytes + 7) &^ 7 / size
		}
		larger := grown(zero, capacity)
		move(larger, slice, len(slice))
		slice = larger[:len(slice)]
	}
	move(slice[len(slice):length], more, len(more))
	return slice[:length]
}

// Wa makes room for twice the new length.
func appendInWa[T any](slice, more []T) []T {
	length := len(slice) + len(more)
	if length > room(slice) {
		larger := make([]T, len(slice), 2*length)
		move(larger, slice, len(slice))
		slice = larger
	}
	move(slice[len(slice):length], more, len(more))
	return slice[:length]
}

func capacity[T any](slice []T) int {
	if isGrown(slice) {
		unsupported("a capacity that the compiler is free to choose is not supported")
	}
	return room(slice)
}

// `slice[low:high:limit]`
func limited[T any](slice []T, low, high, limit int) []T {
	_ = slice[:limit][high:]
	if limit != room(slice) {
		unsupported("cutting a slice's capacity is not supported")
	}
	return slice[low:high]
}

func copyElements[T any](target, source []T) int {
	count := len(target)
	if len(source) < count {
		count = len(source)
	}
	move(target, source, count)
	return count
}

func clearElements[T any](slice []T) {
	var zero T
	for i := range slice {
		slice[i] = zero
	}
}

func arrayOf[Array, T any](slice []T) (array Array) {
	move(array[:], slice, len(array))
	return array
}

func compareStrings(a, b string) int {
	for i := 0; i < len(a) && i < len(b); i++ {
		if a[i] < b[i] {
			return -1
		} else if a[i] > b[i] {
			return 1
		}
	}
	if len(a) < len(b) {
		return -1
	} else if len(a) > len(b) {
		return 1
	}
	return 0
}

const replacement = 0xfffd

func isCharacter(code int32) bool {
	return 0 <= code && code < 0xd800 || 0xe000 <= code && code <= 0x10ffff
}

// The character at an offset, and its length. A byte that starts no valid sequence stands alone.
func decodeRune(text string, at int) (int32, int) {
	code, length, least := int32(text[at]), 0, int32(0)
	switch {
	case code < 0x80:
		return code, 1
	case code>>5 == 0b110:
		code, length, least = code&0x1f, 2, 0x80
	case code>>4 == 0b1110:
		code, length, least = code&0x0f, 3, 0x800
	case code>>3 == 0b11110:
		code, length, least = code&0x07, 4, 0x10000
	default:
		return replacement, 1
	}
	for i := 1; i < length; i++ {
		if at+i >= len(text) || text[at+i]>>6 != 0b10 {
			return replacement, 1
		}
		code = code<<6 | int32(text[at+i]&0x3f)
	}
	if code < least || !isCharacter(code) {
		return replacement, 1
	}
	return code, length
}

func stringOfRune(code int32) string {
	if !isCharacter(code) {
		code = replacement
	}
	third, second, last := 0x80|byte(code>>12)&0x3f, 0x80|byte(code>>6)&0x3f, 0x80|byte(code)&0x3f
	switch {
	case code < 0x80:
		return string([]byte{byte(code)})
	case code < 0x800:
		return string([]byte{0xc0 | byte(code>>6), last})
	case code < 0x10000:
		return string([]byte{0xe0 | byte(code>>12), second, last})
	}
	return string([]byte{0xf0 | byte(code>>18), third, second, last})
}

func runesOf(text string) []int32 {
	codes := grown(int32(0), len(text))[:0]
	for _, code := range text {
		codes = append(codes, code)
	}
	return codes
}

func stringOfRunes(codes []int32) string {
	text := []byte{}
	for _, code := range codes {
		text = append(text, stringOfRune(code)...)
	}
	return string(text)
}

func formatInteger(value int128, digits string, width int, padsWithZeros bool) (text string) {
	sign, base := "", int128(len(digits))
	if value < 0 {
		sign, value = "-", -value
	}
	for value > 0 || len(text) == 0 || padsWithZeros && len(sign)+len(text) < width {
		text = string([]byte{digits[value%base]}) + text
		value /= base
	}
	for text = sign + text; len(text) < width; {
		text = " " + text
	}
	return text
}

func hexadecimal(bytes []byte, digits string) string {
	text := make([]byte, 2*len(bytes))
	for i, b := range bytes {
		text[2*i], text[2*i+1] = digits[b>>4], digits[b&15]
	}
	return string(text)
}
