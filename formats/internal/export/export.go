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
)

// Format plans the writing of the records that s describes.
type Format func(s *Survey) (Plan, error)

// Plan is a file in three parts.
type Plan struct {
	Head, Tail string
	// Append adds one record to dst.
	Append func(dst []byte, record engine.Record) []byte
	// Notes say what the format cannot hold.
	Notes []string
	// SettlesCRS says that the file states the coordinate system, or that Notes say why not.
	SettlesCRS bool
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

	records             iter.Seq2[engine.Record, error]
	hasEmpty, hasBinary bool
	forms               forms
}

// Write sends records to w and returns the notes on what was left out.
func Write(w *bufio.Writer, format Format, schema engine.Schema, crs string, records iter.Seq2[engine.Record, error]) ([]string, error) {
	s := &Survey{Schema: schema, CRS: crs, Counted: true, Values: map[string]*Values{}, records: records}
	if err := s.each(s.add); err != nil {
		return nil, err
	}
	plan, err := format(s)
	if err != nil {
		return nil, err
	}
	_, _ = w.WriteString(plan.Head) // A bufio.Writer keeps its first error for Flush.
	var written uint64
	err = s.each(func(record engine.Record) error {
		written++
		_, err := w.Write(plan.Append(w.AvailableBuffer(), record))
		return err
	})
	if err != nil {
		return nil, err
	}
	if written != s.Count {
		return nil, fmt.Errorf("the records changed from %d to %d between two passes: export from a snapshot", s.Count, written)
	}
	_, _ = w.WriteString(plan.Tail)
	notes := append(plan.Notes, s.notes()...)
	if !plan.SettlesCRS {
		notes = append(notes, s.notesOnLostCRS()...)
	}
	return notes, w.Flush()
}

func (s *Survey) each(visit func(engine.Record) error) error {
	schema := s.Schema
	if schema.Dim < 1 || schema.Dim > table.MaxColumns {
		return errors.New("the schema has no valid dimension")
	}
	width := len(table.CoordNames(schema))
	for record, err := range s.records {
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
	if s.Count++; s.Schema.Kind.HoldsBodies() {
		s.forms.add(record)
	}
	s.MaxID, s.HasKeys = max(s.MaxID, record.ID), s.HasKeys || record.Key != ""
	s.hasBinary = s.hasBinary || !utf8.ValidString(record.Key)
	for i, attr := range record.Attrs {
		values := s.Values[attr.Name]
		if values == nil {
			values = newValues()
			s.Values[attr.Name] = values
			at := len(s.Attrs)
			if i > 0 && at < table.MaxColumns {
				at = slices.Index(s.Attrs, record.Attrs[i-1].Name) + 1
			} else if at < table.MaxColumns && len(record.Attrs) > 1 {
				at = 0
			}
			s.Attrs = slices.Insert(s.Attrs, at, attr.Name)
		}
		if attr.Value != "" {
			values.add(attr.Value)
		}
		s.hasEmpty = s.hasEmpty || attr.Value == ""
		s.hasBinary = s.hasBinary || !utf8.ValidString(attr.Value)
	}
	return nil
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
