package engine

import "iter"

// streamOf returns the sequence of what run shows to visit. Each loop calls run anew, which must stop once
// visit returns false. An error of run is yielded last, with a zero value.
func streamOf[T any](run func(visit func(T) bool) error) iter.Seq2[T, error] {
	return func(yield func(T, error) bool) {
		more := true
		err := run(func(value T) bool {
			more = yield(value, nil)
			return more
		})
		if err != nil && more {
			var zero T
			yield(zero, err)
		}
	}
}
