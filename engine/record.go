package engine

import "fmt"

// Kind says what the records of a collection stand for.
type Kind uint8

// The kinds of collection.
const (
	// Points are positions in Euclidean space.
	Points Kind = iota
	// Geo records are a latitude and a longitude in degrees. Their distances
	// are great-circle metres.
	Geo
	// Halfspaces are rows a1, …, ad, b that each mean a·x ≤ b. The collection
	// is the polytope where all of them hold.
	Halfspaces
	// Bodies are boxes, hulls, polytopes and polygons: see [Body].
	Bodies
	// GeoBodies are boxes and polygons on the map. Their positions are latitudes and
	// longitudes, and their distances metres.
	GeoBodies
)

// HoldsBodies reports whether k is [Bodies] or [GeoBodies].
func (k Kind) HoldsBodies() bool { return k == Bodies || k == GeoBodies }

// OnMap reports whether k is [Geo] or [GeoBodies].
func (k Kind) OnMap() bool { return k == Geo || k == GeoBodies }

// String returns "points", "geo", "halfspaces", or "bodies" for both kinds of those.
func (k Kind) String() string {
	switch k {
	case Points:
		return "points"
	case Geo:
		return "geo"
	case Halfspaces:
		return "halfspaces"
	case Bodies, GeoBodies:
		return "bodies"
	}
	return fmt.Sprintf("Kind(%d)", uint8(k))
}

// Schema describes a collection.
type Schema struct {
	Kind Kind
	// Dim is the dimension of the space: 1 to 16 for points, 1 to 8 for
	// halfspaces and bodies, and 2 on the map.
	Dim int
	// Eps is the tolerance of the stored indexes, from 1e-6 to 0.5. Zero
	// stands for 0.01.
	Eps float64
}

// Record is a point, a place, a halfspace or a body.
type Record struct {
	ID uint64
	// Key is an optional text that is unique in its collection.
	Key string
	// Coords holds Dim numbers, or Dim+1 for a halfspace. For a body it holds the
	// low and then the high corner of its box. A side with no end may be given as an
	// infinity, and is read as ±[MaxMagnitude].
	Coords []float64
	Attrs  Attrs
	// Body is nil unless the record is a body that is more than its box. Writes
	// then take the box from it, and ignore Coords.
	Body *Body `json:",omitempty"`
}

// Attr is one named text of a record.
type Attr struct {
	Name, Value string
}

// Attrs are a record's attributes, in the order they were given.
type Attrs []Attr

// Get returns the value of the named attribute, or "" if there is none.
func (a Attrs) Get(name string) string {
	for _, attr := range a {
		if attr.Name == name {
			return attr.Value
		}
	}
	return ""
}
