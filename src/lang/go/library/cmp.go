// Ordering. NaN comes first.
package cmp

func Compare[T any](a, b T) int {
	if a < b || a != a && b == b {
		return -1
	}
	if a > b || a == a && b != b {
		return 1
	}
	return 0
}
