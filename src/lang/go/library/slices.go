// Searching, comparing and ordering slices.
package slices

import "cmp"

func Index[S ~[]E, E any](slice S, wanted E) int {
	for i := range slice {
		if slice[i] == wanted {
			return i
		}
	}
	return -1
}

func Contains[S ~[]E, E any](slice S, wanted E) bool { return Index(slice, wanted) >= 0 }

func Reverse[S ~[]E, E any](slice S) {
	last := len(slice) - 1
	for i := range len(slice) / 2 {
		slice[i], slice[last-i] = slice[last-i], slice[i]
	}
}

func Equal[S ~[]E, E any](a, b S) bool {
	for i := range min(len(a), len(b)) {
		if a[i] != b[i] {
			return false
		}
	}
	return len(a) == len(b)
}

func Sort[S ~[]E, E any](slice S) {
	for next := range slice {
		for i := next; i > 0 && cmp.Compare(slice[i], slice[i-1]) < 0; i-- {
			slice[i], slice[i-1] = slice[i-1], slice[i]
		}
	}
}
