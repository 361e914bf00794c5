// Comparing, searching and gathering bytes.
package bytes

import (
	"runtime"
	"strings"
)

func Equal(a, b []byte) bool                  { return string(a) == string(b) }
func Compare(a, b []byte) int                 { return runtime.compareStrings(string(a), string(b)) }
func HasPrefix(bytes, prefix []byte) bool     { return strings.HasPrefix(string(bytes), string(prefix)) }
func IndexByte(bytes []byte, wanted byte) int { return strings.IndexByte(string(bytes), wanted) }

// Only for writing.
type Buffer struct{ held []byte }

func (b *Buffer) Bytes() []byte  { return b.held }
func (b *Buffer) String() string { return string(b.held) }
func (b *Buffer) Len() int       { return len(b.held) }

func (b *Buffer) WriteString(text string) (int, error) { return b.Write([]byte(text)) }

func (b *Buffer) WriteByte(value byte) error {
	b.held = append(b.held, value)
	return nil
}

func (b *Buffer) Write(bytes []byte) (int, error) {
	b.held = append(b.held, bytes...)
	return len(bytes), nil
}
