package table

import (
	"slices"
	"strings"

	"github.com/geodb-go/geodb/formats/internal/text"
	"github.com/geodb-go/geodb/internal/geom"
)

// takeBoxes looks among some columns for the sides of boxes. If their order may be
// trusted, they need no names where their count can mean nothing else.
func (c *chooser) takeBoxes(columns []int, inOrder bool) error {
	sides := map[boxSide][]int{}
	for _, column := range columns {
		if side, ok := boxSideOf(c.table.Names[column]); ok {
			sides[side] = append(sides[side], column)
		}
	}
	axisLists := [][]string{{"x", "y", "z"}, Numbered("x", geom.MaxDim), {"lat", "lon"}}
	if c.wantsMap() {
		axisLists = [][]string{{"lat", "lon"}, {"y", "x"}}
	} else if expect := c.settings.Expect; expect != nil && expect.Dim < 3 {
		axisLists[0] = axisLists[0][:expect.Dim]
	}
	for _, axes := range axisLists {
		var lows, highs [][]int
		for _, axis := range axes {
			low, high := sides[boxSide{axis, false}], sides[boxSide{axis, true}]
			if (low == nil) != (high == nil) && len(sides) > 1 {
				return Failure(ErrColumns, "column %s names one side of a box, and none names the opposite side", c.list(slices.Concat(low, high)))
			} else if low == nil || high == nil {
				break
			}
			lows, highs = append(lows, low), append(highs, high)
		}
		if len(lows) == 0 {
			continue
		}
		for _, rivals := range slices.Concat(lows, highs) {
			c.Coords = append(c.Coords, rivals[0])
			if len(rivals) > 1 {
				return Failure(ErrColumns, "the columns %s name the same side of a box: choose with --columns", c.list(rivals))
			}
		}
		c.Role = boxRow
		c.Schema.Dim = len(lows)
		c.Schema.Kind = kindOfBodies(c.wantsMap() || axes[0] == "lat")
		unused := slices.Concat(sides[boxSide{"z", false}], sides[boxSide{"z", true}])
		if len(lows) == 1 {
			unused = slices.Concat(sides[boxSide{"y", false}], sides[boxSide{"y", true}], unused)
		}
		if len(lows) < 3 && len(unused) > 0 {
			c.table.Note("the columns %s were not taken as sides of the boxes, which have dimension %d", c.list(unused), len(lows))
		}
		return nil
	}

	expect := c.settings.Expect
	countFits := c.wantsMap() && len(columns) == 4 || expect != nil && len(columns) == 2*expect.Dim
	if inOrder && countFits {
		c.Role = boxRow
		c.Coords = columns
		c.Schema.Dim = len(columns) / 2
		c.Schema.Kind = kindOfBodies(c.wantsMap())
	}
	return nil
}

type boxSide struct {
	axis string
	high bool
}

var compassSides = map[string]boxSide{"south": {"lat", false}, "north": {"lat", true}, "west": {"lon", false}, "east": {"lon", true}}

// boxSideOf reads names such as xmin, min_x, MaxLat and x4max.
func boxSideOf(name string) (side boxSide, ok bool) {
	name = text.Fold(withoutUnit(name))
	if side, ok = compassSides[name]; ok {
		return side, true
	}
	for _, end := range []string{"min", "max"} {
		axis, found := strings.CutSuffix(name, end)
		if !found {
			axis, found = strings.CutPrefix(name, end)
		}
		if short, known := map[Axis]string{Latitude: "lat", Longitude: "lon"}[axisWords[axis]]; known {
			axis = short
		}
		if found && IsCoordName(axis) && axis[0] != 'a' && axis != "b" {
			return boxSide{axis, end == "max"}, true
		}
	}
	return side, false
}

// IsBoxName reports whether a column's name can stand for the side of a box.
func IsBoxName(name string) bool {
	_, ok := boxSideOf(name)
	return ok
}
