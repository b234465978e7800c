package engine

import "slices"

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
	// Body is nil unless the record is a body other than a plain box. A write then
	// takes the box from the Body, and ignores Coords.
	Body *Body `json:",omitempty"`
}

// Clone returns a copy of r that shares no slice with it.
func (r Record) Clone() Record {
	r.Coords = slices.Clone(r.Coords)
	r.Attrs = append(Attrs(nil), r.Attrs...) // unlike slices.Clone, this makes an empty list nil
	return r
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

// Set gives the named attribute a value. An attribute that is there keeps its place, and loses
// any repeats of its name. A new one goes last.
func (a *Attrs) Set(name, value string) { *a = a.with(name, value) }

// with is Set in the manner of append, which lets the attributes stay on the stack.
func (a Attrs) with(name, value string) Attrs {
	isNamed := func(attr Attr) bool { return attr.Name == name }
	first := slices.IndexFunc(a, isNamed)
	if first < 0 {
		return append(a, Attr{Name: name, Value: value})
	}

	a[first].Value = value
	rest := slices.DeleteFunc(a[first+1:], isNamed)
	return a[:first+1+len(rest)]
}
