package engine

import (
	"context"
	"fmt"

	"github.com/geodb-go/geodb/internal/attr"
)

// DecimalMark says how the numbers in a collection's attributes are written, and so what a comparison
// reads in a text such as "12.500". The texts themselves never change. The bound of a [Condition] is
// always written with a point, and nothing between its thousands.
type DecimalMark uint8

const (
	// DecimalPlain reads numbers as programs write them, such as 1234.5. It is the default.
	DecimalPlain = DecimalMark(attr.Plain)
	// DecimalPoint also reads 1,234.5.
	DecimalPoint = DecimalMark(attr.Point)
	// DecimalComma reads 1.234,5, so that 1.234 is over a thousand. It also reads a text such as 4.5,
	// whose point cannot part thousands.
	DecimalComma = DecimalMark(attr.Comma)
	// DecimalMixed reads both styles, except a text such as 1.234 or 1,234, on which they disagree.
	DecimalMixed = DecimalMark(attr.Mixed)
	// DecimalUnstated is the mark of a collection with attributes that a release without marks stored. It
	// reads as DecimalPlain does, and [Collection.Warnings] tells where that may be wrong.
	DecimalUnstated = DecimalMark(attr.Unstated)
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

// SetDecimalMark says how the numbers in the attributes of all the records are written. Loading a
// table sets this from the file.
func (c *Collection) SetDecimalMark(ctx context.Context, mark DecimalMark) error {
	return c.write(ctx, func(d *draft) error {
		if mark > DecimalUnstated {
			return fmt.Errorf("%w: %v is no decimal mark", ErrInvalid, mark)
		}
		if attr.Mark(mark) != d.version.Mark {
			d.tx.noteRewritten(d.name) // a watched view may now select other records
		}
		next := *d.version
		next.Mark = attr.Mark(mark)
		d.version = &next
		d.changed = true
		return nil
	})
}
