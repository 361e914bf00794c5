// Encoding and decoding single characters.
package utf8

import "runtime"

const RuneError, RuneSelf, MaxRune, UTFMax = '\ufffd', 0x80, '\U0010ffff', 4

func DecodeRuneInString(text string) (int32, int) {
	if len(text) == 0 {
		return RuneError, 0
	}
	return runtime.decodeRune(text, 0)
}

func DecodeRune(bytes []byte) (int32, int) { return DecodeRuneInString(string(bytes)) }
func RuneCountInString(text string) int    { return len([]int32(text)) }
func ValidRune(code int32) bool            { return runtime.isCharacter(code) }
func ValidString(text string) bool         { return string([]int32(text)) == text }

func AppendRune(bytes []byte, code int32) []byte { return append(bytes, string(code)...) }
