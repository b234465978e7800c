package table

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"iter"
	"slices"
	"strings"

	"github.com/geodb-go/geodb/engine"
	"github.com/geodb-go/geodb/formats/internal/text"
)

// PatchStream reads the rows of a table as patches. One column names a record, and the others are
// attributes. It goes by the names of the cells, as a row of JSON may have any.
type PatchStream struct {
	Stream
	// idName and keyName are the columns that name a record. The table may lack either.
	idName, keyName string
	// assumed has the columns that were taken to name a record for being called id or key.
	assumed []string
	// geometry has the names of the columns that repeat a record's coordinates, which are passed over.
	geometry []string
}

// NewPatchStream chooses the columns of t. The settings must have the collection's schema.
func NewPatchStream(t *Table, settings Settings) (*PatchStream, error) {
	s := &PatchStream{Stream: Stream{table: t}}
	s.skipBad = settings.SkipInvalid
	s.Layout = Layout{Schema: *settings.Expect, ID: -1, Key: -1}
	s.notation = chooseNotation(t, settings, nil, nil)
	rows, err := t.Sample()
	if err != nil {
		return nil, err
	}
	if err := s.readNames(); err != nil {
		return nil, err
	}
	if len(s.names) == 0 {
		if len(rows) > 0 {
			return nil, s.describe(&badRow{line: rows[0].Line, cause: cmp.Or(rows[0].Err, errUnnamed)})
		}
		return s, nil
	}

	s.attrNames = uniqueNames(s.names)
	if err := s.chooseIdentity(settings); err != nil {
		return nil, err
	}
	s.findGeometry()

	for column, name := range s.attrNames {
		s.isAttr = append(s.isAttr, column != s.ID && column != s.Key && !slices.Contains(s.geometry, name))
	}
	s.findMarkOfAttrs(rows)
	return s, nil
}

var errUnnamed = errors.New("names no record: it has no id and no key")

// chooseIdentity takes the columns that the user named, or else those of an export, or else id and key.
func (s *PatchStream) chooseIdentity(settings Settings) (err error) {
	c := chooser{table: s.table}
	named := func(wanted string) int {
		return slices.IndexFunc(s.names, func(name string) bool { return SameName(name, wanted) })
	}

	switch {
	case settings.ID != "" && settings.Key != "":
		return Failure(ErrColumns, "--id-column and --key-column exclude each other")
	case settings.ID != "":
		s.ID, err = c.find("--id-column", settings.ID)
	case settings.Key != "":
		s.Key, err = c.find("--key-column", settings.Key)
	case named(IDName) >= 0 || named(KeyName) >= 0:
		s.ID = named(IDName)
		s.Key = named(KeyName)
	default:
		s.ID = named("id")
		s.Key = named("key")
		// The first rows of JSON need not have both.
		s.idName = "id"
		s.keyName = "key"
		s.noteAssumed()
	}
	if err != nil {
		return err
	}
	if s.ID < 0 && s.Key < 0 {
		return Failure(ErrColumns, "there is no column id or key among %s: name one with --id-column or --key-column",
			c.listAll())
	}

	if s.ID >= 0 {
		s.idName = s.attrNames[s.ID]
	}
	if s.Key >= 0 {
		s.keyName = s.attrNames[s.Key]
	}
	return nil
}

// noteAssumed lists the columns id and key for CheckNaming, unless the table is a query's output. In such
// a table the name of every attribute has a prefix, so the columns id and key cannot be attributes.
func (s *PatchStream) noteAssumed() {
	isShadowed := func(name string) bool { return strings.HasPrefix(name, attrPrefix) }
	if slices.ContainsFunc(s.names, isShadowed) {
		return
	}
	for _, column := range []int{s.Key, s.ID} {
		if column >= 0 {
			s.assumed = append(s.assumed, s.names[column])
		}
	}
}

// CheckNaming refuses to take a column for ids or keys unasked, if the collection has an attribute of its name.
// A load stores such a column as an attribute, so its values would name the wrong records.
func (s *PatchStream) CheckNaming(attrNames iter.Seq2[string, error]) error {
	if len(s.assumed) == 0 {
		return nil
	}
	for name, err := range attrNames {
		if err != nil {
			return err
		}
		for _, column := range s.assumed {
			if SameName(name, column) {
				return Failure(ErrColumns, "the collection has an attribute %s, so the column of that name may not be "+
					"what names its records; give the column that has their own ids or keys with --id-column or "+
					"--key-column, or load them with --id or --key to name them by that attribute", text.Quote(name))
			}
		}
	}
	return nil
}

// findGeometry lists the columns that the format or an export has for coordinates.
func (s *PatchStream) findGeometry() {
	t := s.table
	columns := slices.Concat(t.Coords, t.Copies)
	if t.Position != nil {
		columns = append(columns, t.Position.X, t.Position.Y)
	}
	exported := append(CoordNames(s.Schema), BodyName)
	for column, name := range s.attrNames {
		if slices.Contains(columns, column) || slices.Contains(exported, name) {
			s.geometry = append(s.geometry, name)
		} else if s.readsAsCoordinate(name) {
			t.Note("an update moves no record, so it set %s as an attribute; load gives records new coordinates",
				text.Quote(name))
		}
	}
	if len(s.geometry) > 0 {
		t.Note("an update sets only attributes, so it passed over %s; load gives records new coordinates",
			strings.Join(s.geometry, ", "))
	}
}

// readsAsCoordinate reports whether a load would take a column for a coordinate of the collection.
func (s *PatchStream) readsAsCoordinate(name string) bool {
	axis, _ := AxisOf(name)
	if axis == Latitude || axis == Longitude {
		return s.Schema.Kind.OnMap()
	}
	return axis == X || axis == Y
}

// Apply calls patch for each row, in file order. A row is invalid if patch finds no such record, or
// reports a limit. Any other error ends the reading.
func (s *PatchStream) Apply(patch func(engine.Patch) error) error {
	for {
		chunk, err := s.NextChunk()
		if errors.Is(err, io.EOF) {
			return nil
		}
		if err != nil {
			return err
		}

		var failure error
		err = parseChunk(chunk, func(row *Row) {
			if failure == nil {
				failure = s.applyRow(row, patch)
			}
		})
		if err := cmp.Or(failure, err); err != nil {
			return err
		}
	}
}

func parseChunk(chunk Chunk, emit func(*Row)) (err error) {
	defer Recover(&err)
	return chunk(emit)
}

func (s *PatchStream) applyRow(row *Row, patch func(engine.Patch) error) error {
	p, err := s.patchOf(row)
	if err != nil {
		return s.refuse(row, err)
	}
	err = patch(p)
	if errors.Is(err, engine.ErrNoRecord) || errors.Is(err, engine.ErrLimit) {
		return s.refuse(row, err)
	}
	if err == nil {
		s.Count++
	}
	return err
}

// refuse skips an invalid row if that is allowed, and otherwise returns the error.
func (s *PatchStream) refuse(row *Row, cause error) error {
	err := s.describe(&badRow{line: row.Line, cause: cause})
	switch {
	case needsFlag(cause):
		return err
	case !s.skipBad:
		return Failure(ErrRecord, "%w (--skip-invalid skips such rows)", err)
	}
	s.Skipped++
	s.firstSkip = cmp.Or(s.firstSkip, err)
	return nil
}

// patchOf returns the patch that a row stands for. An empty cell removes its attribute, as a load
// would give the record none.
func (s *PatchStream) patchOf(row *Row) (engine.Patch, error) {
	if row.Err != nil {
		return engine.Patch{}, row.Err
	}
	names := row.Names
	if names == nil {
		names = s.attrNames
	}

	var p engine.Patch
	var id string
	for i, cell := range row.Cells {
		name, value, err := s.legibleCell(names[i], cell)
		switch {
		case err != nil:
			return engine.Patch{}, err
		case name == s.idName && name != "":
			id = strings.TrimSpace(value)
		case name == s.keyName && name != "":
			p.Key = value
		case !slices.Contains(s.geometry, name):
			setOrUnset(&p, strings.TrimPrefix(name, attrPrefix), value)
		}
	}
	if p.Key != "" {
		return p, nil
	}
	if id == "" {
		return engine.Patch{}, errUnnamed
	}

	var err error
	p.ID, err = parseID(id)
	if err != nil {
		return engine.Patch{}, fmt.Errorf("the id %s is not a whole number from 0 to 2^64-1: for text, use --key-column",
			text.Quote(id))
	}
	return p, nil
}

// legibleCell returns the name and the text of a cell in UTF-8.
func (s *PatchStream) legibleCell(rawName string, cell Cell) (name, value string, err error) {
	var b batch
	name, err = b.legible(rawName)
	if err != nil {
		return "", "", fmt.Errorf("the name %s %w", text.Quote(rawName), err)
	}
	value, err = b.legible(cell.String())
	if err != nil {
		return "", "", fmt.Errorf("column %s: %s %w", text.Quote(name), text.Quote(cell.String()), err)
	}
	s.guessed = cmp.Or(s.guessed, b.guessed)
	return name, value, nil
}

// setOrUnset overrides whatever an earlier cell has said of the attribute.
func setOrUnset(p *engine.Patch, name, value string) {
	if value != "" {
		p.Set = append(p.Set, engine.Attr{Name: name, Value: value})
		return
	}
	p.Set = slices.DeleteFunc(p.Set, func(a engine.Attr) bool { return a.Name == name })
	p.Unset = append(p.Unset, name)
}
