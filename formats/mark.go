package formats

import (
	"context"

	"github.com/geodb-go/geodb/engine"
	"github.com/geodb-go/geodb/internal/attr"
)

// matchDecimalMark gives the collection a decimal mark that suits both its earlier records and a file's.
func (l *loader) matchDecimalMark(ctx context.Context, reader *Reader, file *FileReport) error {
	mark, known := reader.stream.DecimalMark()
	switch {
	case !known || file.Records == 0 || mark == l.collection.DecimalMark():
		return nil
	case l.wasEmpty():
		return l.collection.SetDecimalMark(ctx, mark)
	case !reader.stream.NeedsOwnMark():
		return nil
	}
	return addDecimalMark(ctx, l.collection, mark, file)
}

// addDecimalMark makes a collection that has records also read the numbers of a file with some mark.
func addDecimalMark(ctx context.Context, c *engine.Collection, mark engine.DecimalMark, file *FileReport) error {
	stored := c.DecimalMark()
	if stored == mark || stored == engine.DecimalMixed {
		return nil
	}
	if attr.Mark(stored).HasPoints() && attr.Mark(mark).HasPoints() {
		if stored == engine.DecimalUnstated {
			return nil // the earlier records are still in doubt
		}
		return c.SetDecimalMark(ctx, engine.DecimalPoint)
	}
	file.Notes = append(file.Notes, "its decimal mark differs from that of the collection's other records, so "+
		"comparisons will pass over an attribute such as 1.234, which could be read either way; if one "+
		"mark suits them all, state it by `geodb update DB NAME --decimal point` or `comma`")
	return c.SetDecimalMark(ctx, engine.DecimalMixed)
}
