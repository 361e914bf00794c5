// Comparing and searching bytes.
package bytes

import (
	"runtime"
	"strings"
)

func Equal(a, b []byte) bool                  { return string(a) == string(b) }
func Compare(a, b []byte) int                 { return runtime.compareStrings(string(a), string(b)) }
func HasPrefix(bytes, prefix []byte) bool     { return strings.HasPrefix(string(bytes), string(prefix)) }
func IndexByte(bytes []byte, wanted byte) int { return strings.IndexByte(string(bytes), wanted) }
