package las

import "encoding/json"

// Origin is what the header of a file says that no record holds. A collection keeps it as JSON, so that
// an export can say the same.
type Origin struct {
	SourceID  uint16   `json:"source_id"`
	ProjectID [16]byte `json:"project_id"`
	// Encoding has only the bits that say what the fields of a point mean.
	Encoding uint16 `json:"encoding"`
	// Timed says that the points have times, so that StandardTimeBit has a meaning.
	Timed  bool       `json:"timed"`
	Scale  [3]float64 `json:"scale"`
	Offset [3]float64 `json:"offset"`
}

// syntheticReturnsBit says that software made up the return numbers.
const syntheticReturnsBit = 1 << 3

func (h *Header) origin() *Origin {
	o := &Origin{
		SourceID:  h.SourceID,
		ProjectID: h.ProjectID,
		Encoding:  h.Encoding & (StandardTimeBit | syntheticReturnsBit),
		Timed:     PointFormats[h.format()].timeAt != 0,
		Scale:     h.Scale,
		Offset:    h.Offset,
	}
	if h.Minor < 2 {
		o.Encoding = 0 // These versions have no such field, and only times of the week.
	}
	return o
}

// ParseOrigin reads what String wrote. It returns nil for any other text.
func ParseOrigin(text string) *Origin {
	o := new(Origin)
	if json.Unmarshal([]byte(text), o) != nil {
		return nil
	}
	for _, scale := range o.Scale {
		if scale == 0 {
			return nil
		}
	}
	return o
}

// String returns o as JSON, or "" if it has a number that is not finite.
func (o *Origin) String() string {
	text, _ := json.Marshal(o)
	return string(text)
}

// TimesDiffer reports whether two files both have times, and count them from different moments.
func (o *Origin) TimesDiffer(other *Origin) bool {
	return o.Timed && other.Timed && (o.Encoding^other.Encoding)&StandardTimeBit != 0
}

// Add makes o stand for the points of a later file too. An id that the two do not share becomes zero,
// which means none. The grid and the kind of time stay those of the first file that has one.
func (o *Origin) Add(later *Origin) {
	if o.SourceID != later.SourceID {
		o.SourceID = 0
	}
	if o.ProjectID != later.ProjectID {
		o.ProjectID = [16]byte{}
	}
	o.Encoding |= later.Encoding & syntheticReturnsBit
	if later.Timed && !o.Timed {
		o.Timed = true
		o.Encoding = o.Encoding&^StandardTimeBit | later.Encoding&StandardTimeBit
	}
}
