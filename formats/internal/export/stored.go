package export

import (
	"context"
	"errors"
	"slices"
	"unicode/utf8"

	"github.com/geodb-go/geodb/engine"
	"github.com/geodb-go/geodb/internal/attr"
	"github.com/geodb-go/geodb/internal/chunk"
	"github.com/geodb-go/geodb/internal/progress"
	"github.com/geodb-go/geodb/internal/records"
)

// stored is the records of a collection. The survey and the binary formats read their columns, and never
// make text of a number.
type stored struct {
	ctx    context.Context
	subset *records.Subset
	// passShare is the share of the remaining progress that the next pass takes.
	passShare float64
}

// surveyShare is about the share of an export that a pass takes, other than the one that writes.
const surveyShare = 0.15

// Stored returns the records of a collection as a Source.
func Stored(ctx context.Context, subset *records.Subset, mark attr.Mark) Source {
	s := &stored{ctx: ctx, subset: subset, passShare: surveyShare}
	return Source{Records: s.records, stored: s, mark: mark}
}

// each is one pass. The records that it shows visitChanged share their memory.
func (s *stored) each(visitStored func(*records.Slice) error, visitChanged func(engine.Record) error) error {
	passed := progress.Count(progress.Step(s.ctx, s.passShare), s.subset.Len())
	var record engine.Record
	return s.subset.Each(s.ctx, func(slice *records.Slice) error {
		passed.Add(len(slice.IDs))
		return visitStored(slice)
	}, func(entry records.Entry) error {
		passed.Add(1)
		setRecord(&record, entry)
		return visitChanged(record)
	})
}

func setRecord(r *engine.Record, entry records.Entry) {
	r.ID = entry.ID()
	r.Key = entry.Key()
	r.Coords = append(r.Coords[:0], entry.Coords()...)
	r.Attrs = records.AppendAttrs(r.Attrs[:0], entry)
	r.Body = (*engine.Body)(entry.Shape())
}

var errStopped = errors.New("the pass was stopped")

// records yields whole records, which share their memory.
func (s *stored) records(yield func(engine.Record, error) bool) {
	show := func(record engine.Record) error {
		if !yield(record, nil) {
			return errStopped
		}
		return nil
	}

	var record engine.Record
	err := s.each(func(slice *records.Slice) error {
		for i := range slice.IDs {
			entry, err := slice.Entry(i)
			if err != nil {
				return err
			}
			setRecord(&record, entry)
			if err := show(record); err != nil {
				return err
			}
		}
		return nil
	}, show)
	if err != nil && !errors.Is(err, errStopped) {
		yield(engine.Record{}, err)
	}
}

// addSlice does what add would do for each record of a slice. It is not for bodies.
func (s *Survey) addSlice(slice *records.Slice) error {
	count := uint64(len(slice.IDs))
	last := slice.IDs[count-1]
	s.Count += count
	s.Counted = s.Counted && last == s.Count-1 // since ids rise
	s.MaxID = max(s.MaxID, last)

	if err := s.addKeys(slice); err != nil {
		return err
	}
	if err := s.addNewNames(slice); err != nil {
		return err
	}
	columns := slice.Group.Columns()
	for i := range columns {
		if err := s.addColumn(slice, &columns[i]); err != nil {
			return err
		}
	}
	return nil
}

func (s *Survey) addKeys(slice *records.Slice) error {
	column := slice.Group.Keys()
	if column == nil {
		return nil
	}
	keys, codes, err := slice.Codes(column)
	if err != nil {
		return err
	}

	var key []byte
	for _, code := range codes {
		if code != chunk.Absent {
			key = keys.AppendText(key[:0], code)
			s.HasKeys = true
			s.hasBinary = s.hasBinary || !utf8.Valid(key)
		}
	}
	return nil
}

// addNewNames looks at the first record that has each unknown name, as only a whole record tells their order.
func (s *Survey) addNewNames(slice *records.Slice) error {
	var firsts []int
	columns := slice.Group.Columns()
	for i := range columns {
		if s.Values[columns[i].Name] != nil {
			continue
		}
		_, codes, err := slice.Codes(&columns[i])
		if err != nil {
			return err
		}
		first := slices.IndexFunc(codes, func(code uint64) bool { return code != chunk.Absent })
		if first >= 0 {
			firsts = append(firsts, first)
		}
	}

	slices.Sort(firsts)
	for _, i := range slices.Compact(firsts) {
		entry, err := slice.Entry(i)
		if err != nil {
			return err
		}
		attrs := records.AppendAttrs(engine.Attrs(nil), entry)
		for j := range attrs {
			s.valuesOf(attrs, j)
		}
	}
	return nil
}

func (s *Survey) addColumn(slice *records.Slice, column *records.Column) error {
	values := s.Values[column.Name]
	if values == nil {
		return nil // no record of the slice has the attribute
	}

	form := &column.Form
	allWhole := column.Texts == 0 && form.Type == chunk.Decimal && form.Scale == 0
	boundsTellAll := allWhole && form.SpellsShortest(column.Least) && form.SpellsShortest(column.Greatest)
	if boundsTellAll && len(slice.IDs) == slice.Group.Len() {
		values.Count += uint64(column.Count)
		values.addShortest(float64(column.Least))
		values.addShortest(float64(column.Greatest))
		return nil
	}

	c, codes, err := slice.Codes(column)
	if err != nil {
		return err
	}
	numeric := plainCodes(c, s.source.mark)
	var text []byte
	for _, code := range codes {
		switch {
		case code == chunk.Absent:
		case code < numeric && form.SpellsShortest(c.Number(code)):
			values.Count++
			values.addShortest(form.Float(c.Number(code)))
		default:
			text = c.AppendText(text[:0], code)
			s.addValue(values, string(text))
		}
	}
	return nil
}
