// Package export writes records and meshes. A writer goes over its records
// more than once, first to learn their count and columns, and so holds none in memory.
package export

import (
	"bufio"
	"errors"
	"fmt"
	"iter"
	"math"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/geodb-go/geodb/engine"
	"github.com/geodb-go/geodb/formats/internal/table"
	"github.com/geodb-go/geodb/formats/internal/text"
	"github.com/geodb-go/geodb/internal/attr"
	"github.com/geodb-go/geodb/internal/records"
)

// Format plans the writing of the records that s describes.
type Format func(s *Survey) (Plan, error)

// Plan is a file in three parts.
type Plan struct {
	Head, Tail string
	// Append adds one record to dst.
	Append func(dst []byte, record engine.Record) []byte
	// A binary format has appendBinary in place of Append. It reads the attributes at the wanted positions of Survey.Attrs.
	appendBinary func(dst []byte, n *numbers) []byte
	wanted       []int
	// Notes say what the format cannot hold.
	Notes []string
	// SettlesCRS says that the file states the coordinate system, or that Notes say why not.
	SettlesCRS bool
}

// Source is the records to write. Those of a collection come from Stored.
type Source struct {
	Records iter.Seq2[engine.Record, error]
	// LASOrigin is what the collection has kept of the headers of its LAS files, or "".
	LASOrigin string

	stored *stored
	// mark says how the numbers in the attributes are written.
	mark attr.Mark
}

// Survey is what a first pass learns about the records.
type Survey struct {
	Schema engine.Schema
	CRS    string
	Count  uint64
	MaxID  uint64
	// Counted says that the ids are 0, 1, 2…, as a load without ids gives them.
	Counted bool
	HasKeys bool
	// Attrs lists the names, keeping each record's order where all agree.
	Attrs  []string
	Values map[string]*Values

	source              Source
	hasEmpty, hasBinary bool
	forms               forms
}

// Write sends records to w and returns the notes on what was left out.
func Write(w *bufio.Writer, format Format, schema engine.Schema, crs string, source Source) ([]string, error) {
	s := &Survey{Schema: schema, CRS: crs, Counted: true, Values: map[string]*Values{}, source: source}
	if err := s.eachSliceOrRecord(s.addSlice, s.add); err != nil {
		return nil, err
	}
	plan, err := format(s)
	if err != nil {
		return nil, err
	}
	_, _ = w.WriteString(plan.Head) // A bufio.Writer keeps its first error for Flush.
	written, err := s.writeRecords(w, &plan)
	if err != nil {
		return nil, err
	}
	if written != s.Count {
		return nil, fmt.Errorf("the records changed from %d to %d between two passes: export from a snapshot", s.Count, written)
	}
	_, _ = w.WriteString(plan.Tail)
	notes := slices.Concat(plan.Notes, s.notes())
	if !plan.SettlesCRS {
		notes = append(notes, s.notesOnLostCRS()...)
	}
	return notes, w.Flush()
}

// writeRecords is the last pass.
func (s *Survey) writeRecords(w *bufio.Writer, plan *Plan) (written uint64, err error) {
	if s.source.stored != nil {
		s.source.stored.passShare = 1
	}

	if plan.appendBinary == nil {
		err = s.each(func(record engine.Record) error {
			written++
			_, err := w.Write(plan.Append(w.AvailableBuffer(), record))
			return err
		})
		return written, err
	}

	var buf []byte
	err = s.eachNumbers(plan.wanted, func(n *numbers) error {
		written += uint64(len(n.ids))
		buf = plan.appendBinary(buf[:0], n)
		_, err := w.Write(buf)
		return err
	})
	return written, err
}

// width returns the count of a record's coordinates.
func (s *Survey) width() int { return len(table.CoordNames(s.Schema)) }

// eachSliceOrRecord is one pass. It shows visitSlice the records that can be read by columns, and visit the others.
func (s *Survey) eachSliceOrRecord(visitSlice func(*records.Slice) error, visit func(engine.Record) error) error {
	if s.source.stored == nil || s.Schema.Kind.HoldsBodies() {
		return s.each(visit)
	}
	return s.source.stored.each(visitSlice, visit)
}

// each is one pass over whole records, which are valid until visit returns.
func (s *Survey) each(visit func(engine.Record) error) error {
	schema := s.Schema
	if schema.Dim < 1 || schema.Dim > table.MaxColumns {
		return errors.New("the schema has no valid dimension")
	}
	width := s.width()
	for record, err := range s.source.Records {
		if err == nil && schema.Kind.HoldsBodies() {
			record.Coords, err = boxOf(schema, record)
		}
		switch {
		case err != nil:
			return err
		case len(record.Coords) != width:
			return fmt.Errorf("record %d has %d coordinates, not %d", record.ID, len(record.Coords), width)
		case slices.ContainsFunc(record.Coords, func(x float64) bool { return math.IsNaN(x) || math.IsInf(x, 0) }):
			return fmt.Errorf("record %d has a coordinate that is not finite", record.ID)
		}
		if err := visit(record); err != nil {
			return err
		}
	}
	return nil
}

func (s *Survey) add(record engine.Record) error {
	s.Counted = s.Counted && record.ID == s.Count
	s.Count++
	if s.Schema.Kind.HoldsBodies() {
		s.forms.add(record)
	}
	s.MaxID = max(s.MaxID, record.ID)
	s.HasKeys = s.HasKeys || record.Key != ""
	s.hasBinary = s.hasBinary || !utf8.ValidString(record.Key)
	for i, attr := range record.Attrs {
		s.addValue(s.valuesOf(record.Attrs, i), attr.Value)
	}
	return nil
}

// valuesOf returns the Values for attribute i of a record. It lists a new name after the one that
// precedes it in the record.
func (s *Survey) valuesOf(attrs engine.Attrs, i int) *Values {
	name := attrs[i].Name
	if values := s.Values[name]; values != nil {
		return values
	}

	at := len(s.Attrs)
	switch {
	case at >= table.MaxColumns:
	case i > 0:
		at = slices.Index(s.Attrs, attrs[i-1].Name) + 1
	case len(attrs) > 1:
		at = 0
	}
	s.Attrs = slices.Insert(s.Attrs, at, name)
	s.Values[name] = newValues()
	return s.Values[name]
}

func (s *Survey) addValue(values *Values, text string) {
	if text == "" {
		s.hasEmpty = true
		return
	}
	values.add(text, s.source.mark)
	s.hasBinary = s.hasBinary || !utf8.ValidString(text)
}

func (s *Survey) notes() (notes []string) {
	if s.hasEmpty {
		notes = append(notes, "attributes with an empty value load back as absent")
	}
	if s.hasBinary {
		notes = append(notes, "some keys or attributes are not UTF-8, and will not load back the same")
	}
	return notes
}

// losses words what a format leaves out.
func (s *Survey) losses(format string, keepsIDs bool, lostAttrs []string) []string {
	var lost []string
	if !keepsIDs && !s.Counted {
		lost = append(lost, "the ids")
	}
	if s.HasKeys {
		lost = append(lost, "the keys")
	}
	if len(lostAttrs) > 0 {
		lost = append(lost, "the attributes "+text.Quote(strings.Join(lostAttrs, ", ")))
	}
	if lost == nil {
		return nil
	}
	return []string{fmt.Sprintf("%s cannot hold %s; CSV and JSON Lines hold everything", format, strings.Join(lost, " or "))}
}

// appendNumbers adds values with separator between them.
func appendNumbers(dst []byte, separator byte, values ...float64) []byte {
	for i, x := range values {
		if i > 0 {
			dst = append(dst, separator)
		}
		dst = text.AppendFloat(dst, x, 64)
	}
	return dst
}

// valuesByName returns a function that lays a record's attributes out in the
// order of names. It reuses its result.
func valuesByName(names []string) func(engine.Attrs) []string {
	values, place := make([]string, len(names)), make(map[string]int, len(names))
	for i, name := range names {
		place[name] = i
	}
	return func(attrs engine.Attrs) []string {
		clear(values)
		for _, attr := range slices.Backward(attrs) {
			if i, ok := place[attr.Name]; ok {
				values[i] = attr.Value
			}
		}
		return values
	}
}
