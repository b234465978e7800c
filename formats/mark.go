package formats

import (
	"context"

	"github.com/geodb-go/geodb/engine"
)

// matchDecimalMark gives the collection a decimal mark that suits both its earlier records and a file's.
func (l *loader) matchDecimalMark(ctx context.Context, reader *Reader, file *FileReport) error {
	mark, known := reader.stream.DecimalMark()
	stored := l.collection.DecimalMark()
	if !known || file.Records == 0 || mark == stored {
		return nil
	}

	hasPoints := func(m engine.DecimalMark) bool { return m == engine.DecimalPlain || m == engine.DecimalPoint }
	switch {
	case l.before+l.report.Records == 0:
	case stored == engine.DecimalMixed:
		return nil
	case hasPoints(stored) && hasPoints(mark):
		mark = engine.DecimalPoint
	default:
		mark = engine.DecimalMixed
		file.Notes = append(file.Notes, "its decimal mark differs from that of the collection's other "+
			"records, so comparisons will pass over an attribute such as 1.234, which could be read either way")
	}
	return l.collection.SetDecimalMark(ctx, mark)
}
