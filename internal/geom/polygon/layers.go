package polygon

import (
	"cmp"
	"slices"
)

// Union returns polygons whose union is that of some parts, each an outer ring and then its holes.
//
// Under the even-odd rule, two parts of one polygon make a hole where they overlap. So each part goes to
// the first polygon in which it meets no other part. Parts that are all apart, as is usual, give one
// polygon. The parts keep their order within each polygon.
func Union[R ~[]Point](parts [][]R) []*Polygon {
	if len(parts) < 2 {
		return []*Polygon{New(parts)}
	}

	var layers [][][]R
	for i, layer := range layersOf(parts) {
		for len(layers) <= layer {
			layers = append(layers, nil)
		}
		layers[layer] = append(layers[layer], parts[i])
	}
	polygons := make([]*Polygon, len(layers))
	for i, layer := range layers {
		polygons[i] = New(layer)
	}
	return polygons
}

// maxMeetTests bounds the exact tests for one part. Past it, parts count as meeting if their boxes do,
// which only makes more layers.
const maxMeetTests = 256

// layersOf returns a layer for each part, so that no two parts in a layer meet. It sweeps along the first
// axis, and compares each part with the earlier ones that the sweep has not yet left behind.
func layersOf[R ~[]Point](parts [][]R) []int {
	alone := make([]*Polygon, len(parts))
	order := make([]int, len(parts))
	for i := range parts {
		alone[i] = New(parts[i : i+1])
		order[i] = i
	}
	slices.SortStableFunc(order, func(i, j int) int {
		return cmp.Compare(alone[i].Bounds().Lo[0], alone[j].Bounds().Lo[0])
	})

	layers := make([]int, len(parts))
	taken := map[int]bool{} // the layers in which the part at hand meets another
	var active []int
	for _, i := range order {
		box := alone[i].Bounds()
		active = slices.DeleteFunc(active, func(j int) bool { return alone[j].Bounds().Hi[0] < box.Lo[0] })

		clear(taken)
		tests := 0
		for _, j := range active {
			if !box.Meets(alone[j].Bounds()) || taken[layers[j]] {
				continue
			}
			tests++
			taken[layers[j]] = tests > maxMeetTests || alone[i].Meets(alone[j])
		}
		for taken[layers[i]] {
			layers[i]++
		}
		active = append(active, i)
	}
	return layers
}
