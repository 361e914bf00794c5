// Sorting and searching.
package sort

import "slices"

func Ints(values []int) { slices.Sort(values) }

func Search(count int, holds func(int) bool) int {
	low, high := 0, count
	for low < high {
		if middle := int(uint(low+high) >> 1); holds(middle) {
			high = middle
		} else {
			low = middle + 1
		}
	}
	return low
}
