package engine

import (
	"context"
	"fmt"

	"github.com/geodb-go/geodb/internal/attr"
)

// DecimalMark says how the numbers in a collection's attributes are written. It decides which number a
// comparison reads in a text such as "12.500", and never changes the stored text. A number in a
// [Condition] is always written with a decimal point and no thousands separator.
type DecimalMark uint8

// The decimal marks.
const (
	// DecimalPlain reads numbers as programs write them, such as 1234.5. It is the default.
	DecimalPlain DecimalMark = DecimalMark(attr.Plain)
	// DecimalPoint also reads 1,234.5.
	DecimalPoint DecimalMark = DecimalMark(attr.Point)
	// DecimalComma reads 1.234,5, so 1.234 is over a thousand. It also reads a text such as 4.5, in which
	// the point cannot be a thousands separator.
	DecimalComma DecimalMark = DecimalMark(attr.Comma)
	// DecimalMixed reads both styles, except a text such as 1.234 or 1,234, on which they disagree.
	DecimalMixed DecimalMark = DecimalMark(attr.Mixed)
	// DecimalUnstated is the mark of a collection whose attributes were stored in file format 1 or 2,
	// which has no marks. It reads numbers as DecimalPlain does, and [Collection.Warnings] tells where
	// that may be wrong.
	DecimalUnstated DecimalMark = DecimalMark(attr.Unstated)
)

// String returns "plain", "point", "comma", "mixed" or "unstated".
func (m DecimalMark) String() string {
	if m > DecimalUnstated {
		return fmt.Sprintf("DecimalMark(%d)", uint8(m))
	}
	return [...]string{"plain", "point", "comma", "mixed", "unstated"}[m]
}

// DecimalMark returns what [Collection.SetDecimalMark] last set.
func (c *Collection) DecimalMark() DecimalMark { return DecimalMark(c.settings().Mark) }

// SetDecimalMark says how the numbers in the attributes of all the records are written. A load through
// package formats sets the mark from its file.
func (c *Collection) SetDecimalMark(ctx context.Context, mark DecimalMark) error {
	return c.write(ctx, func(d *draft) error {
		if mark > DecimalUnstated {
			return fmt.Errorf("%w: %v is no decimal mark", ErrInvalid, mark)
		}
		if attr.Mark(mark) != d.version.Mark {
			d.tx.noteRewritten(d.name) // a watched view may now select other records
		}
		d.editSettings().Mark = attr.Mark(mark)
		return nil
	})
}
