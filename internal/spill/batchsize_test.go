package spill

import (
	"slices"
	"testing"
)

func TestBatchSizeFollowsTheSizeOfTheItems(t *testing.T) {
	size := BatchSize{Bytes: 10_000, MaxItems: 500}
	var sizes []int
	for _, itemBytes := range []int64{0, 0, 0, 99, 1e6, 99, 99} {
		size.Took(size.Next(), int64(size.Next())*itemBytes)
		sizes = append(sizes, size.Next())
	}
	if want := []int{64, 256, 500, 100, 1, 4, 16}; !slices.Equal(sizes, want) {
		t.Errorf("the sizes are %v, want %v", sizes, want)
	}
}
