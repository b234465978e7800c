package cli

import (
	"encoding/json"
	"fmt"
	"strings"

	"github.com/geodb-go/geodb/engine"
	"github.com/geodb-go/geodb/internal/attr"
)

// showAttrs adds a collection's attributes to its description, of which they must be the end.
func showAttrs(s *sheet, attrs []engine.AttrInfo, mark engine.DecimalMark) {
	if mark == engine.DecimalComma || mark == engine.DecimalMixed {
		s.text("decimal", mark.String())
	}
	if !s.json {
		for _, info := range attrs {
			s.text("attrs."+printable(clip(info.Name, 60)), describeAttr(info))
		}
		return
	}

	s.list("attrs", len(attrs), func(i int) {
		info := attrs[i]
		s.text("name", info.Name)
		s.text("type", info.Type)
		s.integer("count", int64(info.Count))
		if info.Others > 0 {
			s.integer("others", int64(info.Others))
		}
		if info.Min != "" {
			showValue(s, "min", info.Min, attr.Mark(mark))
			showValue(s, "max", info.Max, attr.Mark(mark))
		}
	})
}

func describeAttr(info engine.AttrInfo) string {
	text := info.Type + ", in " + plural(info.Count, "record")
	if info.Min != "" {
		text += fmt.Sprintf(", from %s to %s", clip(info.Min, 40), clip(info.Max, 40))
	}
	if info.Others > 0 {
		text += fmt.Sprintf("; %d of another type", info.Others)
	}
	return text
}

// showValue adds a number to JSON as a number, with all its digits if it is long, and a date as text.
func showValue(s *sheet, name, text string, mark attr.Mark) {
	value := mark.Parse(text)
	x, exact := value.Float()
	switch {
	case value.Kind != attr.Number:
		s.text(name, text)
	case !exact && json.Valid([]byte(text)):
		s.encoded = append(s.member(name), strings.TrimSpace(text)...)
	default:
		s.number(name, x)
	}
}
