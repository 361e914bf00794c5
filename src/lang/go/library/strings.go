// Searching and building strings.
package strings

func HasPrefix(text, prefix string) bool {
	return len(prefix) <= len(text) && text[:len(prefix)] == prefix
}

func HasSuffix(text, suffix string) bool {
	return len(suffix) <= len(text) && text[len(text)-len(suffix):] == suffix
}

func IndexByte(text string, wanted byte) int {
	for i := range len(text) {
		if text[i] == wanted {
			return i
		}
	}
	return -1
}

func IndexRune(text string, wanted rune) int {
	for i, code := range text {
		if code == wanted {
			return i
		}
	}
	return -1
}

func Count(text, part string) (count int) {
	if part == "" {
		return len([]rune(text)) + 1
	}
	for ; len(text) > 0; text = text[1:] {
		if HasPrefix(text, part) {
			count, text = count+1, text[len(part)-1:]
		}
	}
	return
}

func Repeat(text string, count int) (all string) {
	if count < 0 {
		panic("the count is negative")
	}
	for range count {
		all += text
	}
	return
}

type Builder struct{ bytes []byte }

func (b *Builder) String() string { return string(b.bytes) }
func (b *Builder) Len() int       { return len(b.bytes) }
func (b *Builder) Reset()         { b.bytes = nil }

func (b *Builder) Grow(count int) {
	if count < 0 {
		panic("the count is negative")
	}
}

func (b *Builder) WriteByte(value byte) error {
	b.bytes = append(b.bytes, value)
	return nil
}

func (b *Builder) WriteString(text string) (int, error) {
	b.bytes = append(b.bytes, text...)
	return len(text), nil
}

func (b *Builder) Write(bytes []byte) (int, error)   { return b.WriteString(string(bytes)) }
func (b *Builder) WriteRune(code int32) (int, error) { return b.WriteString(string(code)) }
