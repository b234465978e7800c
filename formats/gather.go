package formats

import (
	"cmp"
	"context"
	"encoding/binary"
	"fmt"
	"math"
	"path/filepath"
	"slices"
	"strings"

	"github.com/geodb-go/geodb/engine"
	"github.com/geodb-go/geodb/formats/internal/table"
	"github.com/geodb-go/geodb/formats/internal/text"
	"github.com/geodb-go/geodb/internal/parallel"
	"github.com/geodb-go/geodb/internal/scratch"
	"github.com/geodb-go/geodb/internal/spill"
)

// gatherBytes of rows are held in memory, and the others in a temporary file.
const gatherBytes = 16 << 20

// gatherer makes bodies of a file's points or halfspaces.
type gatherer struct {
	*Reader
	settings table.Settings
	// key is that of the only body, unless a column has the keys.
	key string

	groups []group // in the order of their first rows
	// rows are sorted by the position of their group.
	rows           spill.Sorter
	count, skipped int
	firstSkip      error
	// partial has the keys of the bodies that lack a skipped row.
	partial []string
}

// group is a record whose Coords are to be all its rows, and whose attributes are those that they agree on.
type group struct {
	engine.Record
	numbers int
	err     error
}

func (r *Reader) newGatherer() *gatherer {
	if r.stream.Role != table.PartOfBody {
		return nil
	}
	return &gatherer{Reader: r, settings: r.input.Settings, key: filepath.Base(r.name),
		rows: spill.Sorter{Budget: spill.Budget{Bytes: gatherBytes, Scratch: scratch.Temp}}}
}

// each is Stream.Each for the bodies.
func (g *gatherer) each(yield func(engine.Record, error) bool) (finished bool, err error) {
	defer g.rows.Reset()
	if err := g.read(); err != nil {
		return false, err
	}
	const batchBodies = 256 // are made side by side
	first, held := 0, 0     // the first group of the batch, and the bytes of its rows
	more := true
	failure := g.rows.Each(context.Background(), func(key uint64, row []byte) bool {
		at := int(key)
		body := &g.groups[at]
		if body.Coords == nil {
			body.Coords = make([]float64, 0, body.numbers)
		}
		for number := range slices.Chunk(row, 8) {
			body.Coords = append(body.Coords, math.Float64frombits(binary.LittleEndian.Uint64(number)))
		}
		held += len(row)
		bodyIsWhole := len(body.Coords) == body.numbers
		batchIsFull := at+1-first == batchBodies || int64(held) > g.rows.Bytes
		isLast := at+1 == len(g.groups)
		if bodyIsWhole && (batchIsFull || isLast) {
			more, err = g.yieldAll(g.groups[first:at+1], yield)
			first, held = at+1, 0
		}
		return more
	})
	if err = cmp.Or(err, failure); err != nil || !more {
		return false, err
	}
	if g.count == 0 && g.skipped > 0 {
		return true, fmt.Errorf("%w: all %d bodies are invalid; the first is %s", table.ErrAllSkipped, g.skipped, g.firstSkip.Error())
	}
	return true, nil
}

// yieldAll makes the bodies of some groups that have all their rows, and lets them go.
func (g *gatherer) yieldAll(groups []group, yield func(engine.Record, error) bool) (more bool, err error) {
	_ = parallel.For(context.Background(), g.settings.Threads, len(groups), func(_, i int) error {
		g.finish(&groups[i])
		return nil
	})
	for i := range groups {
		switch body := &groups[i]; {
		case body.err == nil:
			if g.stream.SkippedKeys[body.Key] || g.settings.By == "" && g.stream.Skipped > 0 {
				g.partial = append(g.partial, body.Key)
			}
			body.ID = uint64(g.count)
			g.count++
			if !yield(body.Record, nil) {
				return false, nil
			}
		case !g.settings.SkipInvalid:
			return false, table.Failure(ErrRecord, "%w (--skip-invalid skips such bodies)", body.err)
		default:
			g.skipped++
			if g.firstSkip == nil {
				g.firstSkip = body.err
			}
		}
	}
	clear(groups)
	g.meter.report(int64(float64(g.meter.size) * float64(g.count+g.skipped) / float64(len(g.groups))))
	return true, nil
}

func (g *gatherer) read() (failure error) {
	groupOf := map[string]int{}
	var encoded []byte
	_, err := g.eachRow(func(row engine.Record, _ error) bool {
		if g.settings.By == "" {
			row.Key = g.key
		}
		at, known := groupOf[row.Key]
		if !known {
			at = len(g.groups)
			g.groups = append(g.groups, group{Record: engine.Record{Key: strings.Clone(row.Key)}})
			groupOf[g.groups[at].Key] = at
			for _, attr := range row.Attrs {
				g.groups[at].Attrs = append(g.groups[at].Attrs, engine.Attr{Name: attr.Name, Value: strings.Clone(attr.Value)})
			}
		}
		body := &g.groups[at]
		body.Attrs = slices.DeleteFunc(body.Attrs, func(attr engine.Attr) bool { return !slices.Contains(row.Attrs, attr) })
		body.numbers += len(row.Coords)
		if body.numbers > engine.MaxBodyNumbers {
			failure = fmt.Errorf("body %s: %w: it has over %d numbers; load it as a collection of its own, or take its kernel first", text.Quote(body.Key), engine.ErrLimit, engine.MaxBodyNumbers)
			return false
		}
		encoded = encoded[:0]
		for _, x := range row.Coords {
			encoded = binary.LittleEndian.AppendUint64(encoded, math.Float64bits(x))
		}
		failure = g.rows.Add(uint64(at), encoded)
		return failure == nil
	})
	return cmp.Or(failure, err)
}

func (g *gatherer) finish(body *group) {
	build := engine.HullBody
	if g.stream.Schema.Kind == engine.Halfspaces {
		build = engine.HalfspaceBody
	}
	radius, err := g.stream.GatheredRadius(body.Attrs)
	if err == nil {
		body.Body, err = build(g.stream.Schema.Dim, body.Coords)
	}
	if err == nil {
		body.Body, err = body.Body.WithRadius(radius)
	}
	if err != nil {
		body.err = fmt.Errorf("body %s: %w", text.Quote(body.Key), err)
	}
	body.Coords = body.Body.Box()
}

// amend turns the report of the rows into that of the bodies.
func (g *gatherer) amend(report *FileReport) {
	report.ID = ""
	report.Records = g.count
	report.Skipped += g.skipped
	if g.settings.By == "" {
		report.Key = "the file's name"
	}
	if g.skipped > 0 {
		report.Notes = append(report.Notes, fmt.Sprintf("skipped %d invalid of %d bodies; the first is %v", g.skipped, g.skipped+g.count, g.firstSkip))
	}
	if g.partial != nil {
		report.Notes = append(report.Notes, "skipped rows are missing from these bodies, which may change their shape: "+listKeys(g.partial))
	}
}

// listKeys names the first few keys in a message.
func listKeys(keys []string) string {
	const most = 10
	var shown []string
	for _, key := range keys[:min(len(keys), most)] {
		shown = append(shown, text.Quote(key))
	}
	if len(keys) > most {
		return fmt.Sprintf("%s and %d more", strings.Join(shown, ", "), len(keys)-most)
	}
	return strings.Join(shown, ", ")
}
