// Searching and reversing slices.
package slices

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
