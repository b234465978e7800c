package exact

import "slices"

// Includes reports whether the ascending list all has every number of the ascending list some.
func Includes(all, some []int32) (found bool) {
	// The named result keeps this inner loop of Cone.Cut within the compiler's budget for inlining.
	for _, x := range some {
		all, found = seek(all, x)
		if !found {
			return false
		}
	}
	return true
}

// appendShared appends to dst the numbers that two ascending lists have in common.
func appendShared(dst, a, b []int32) []int32 {
	if len(a) > len(b) {
		a, b = b, a
	}
	for _, x := range a {
		var found bool
		b, found = seek(b, x)
		if found {
			dst = append(dst, x)
		}
	}
	return dst
}

// seek drops the numbers under x from an ascending list, and reports whether x comes next.
func seek(list []int32, x int32) (rest []int32, found bool) {
	const maxLinearSearch = 16
	if len(list) > maxLinearSearch {
		at, found := slices.BinarySearch(list, x)
		return list[at:], found
	}
	for len(list) > 0 && list[0] < x {
		list = list[1:]
	}
	return list, len(list) > 0 && list[0] == x
}
