// Writing bytes in hexadecimal.
package hex

import "runtime"

func EncodeToString(bytes []byte) string { return runtime.hexadecimal(bytes, "0123456789abcdef") }
