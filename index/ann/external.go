package ann

import (
	"cmp"
	"context"
	"math/rand/v2"
	"os"
	"slices"

	"github.com/geodb-go/geodb/internal/block"
	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/progress"
	"github.com/geodb-go/geodb/internal/simd"
)

// Source is rows with distinct ids that can be read again and again.
type Source struct {
	Width, Len int
	// Read hands use all the rows, some at a time. They die when it returns.
	Read func(use func(*geom.Rows) error) error
}

// counted returns s such that some passes over it are the progress of ctx.
func (s Source) counted(ctx context.Context, passes int64) Source {
	read := progress.Count(ctx, passes*int64(s.Len))
	return Source{s.Width, s.Len, func(use func(*geom.Rows) error) error {
		return s.Read(func(rows *geom.Rows) error {
			read.Add(rows.Len())
			return use(rows)
		})
	}}
}

// Budget bounds the memory of a build.
type Budget struct {
	// Rows is the most that are held at once. Each takes RowBytes.
	Rows int
	// Scratch returns a temporary file that vanishes when it is closed.
	Scratch func() (*os.File, error)
}

// RowBytes returns the memory that a build needs for a row.
func (t *Tree) RowBytes() int64 { return int64(8*t.width + 16) }

const (
	// mostParts is the most temporary files that one pass writes.
	mostParts = 16
	// sampleRows puts each of 16 parts within about 2% of its share.
	sampleRows = 1 << 15
)

// BuildWithin is Build for any number of rows. It cuts them into temporary files, by
// planes chosen from a sample, until each part fits the budget. A poor sample only
// makes the parts uneven.
func BuildWithin(ctx context.Context, w *block.Writer, source Source, budget Budget, threads int) (*Tree, error) {
	empty, err := Open(w.Reader, source.Width, Header{})
	if err != nil || source.Len == 0 {
		return empty, err
	}
	if budget.Rows = max(budget.Rows, 2*leafRows); source.Len > budget.Rows {
		// So many pages would only push each other out of the cache.
		w = &block.Writer{Reader: &block.Reader{Source: w.Source, Cache: block.NewCache(0)}, Sink: w.Sink}
	}
	x := external{builder: newBuilder(progress.Step(ctx, 0), w, empty, threads, 0), budget: budget, rng: rand.New(rand.NewPCG(1, 1))}
	height := heightFor(source.Len)
	roots, err := x.level(ctx, source, height)
	if err != nil {
		return nil, err
	}
	return x.crown(roots, height)
}

type external struct {
	*builder
	budget Budget
	rng    *rand.Rand
	// held is used again for each part.
	held cutter
}

// level stores rows as subtrees of a height. One that is a little over its share
// takes the room that a build would leave, and is not split.
func (x *external) level(ctx context.Context, source Source, height int) (out []branch, err error) {
	subtrees := parts(source.Len, height)
	if int64(source.Len) <= fill(height)*fanout/pageFill {
		subtrees = 1
	}
	switch {
	case source.Len <= x.budget.Rows:
		if err := x.load(source.counted(progress.Step(ctx, 0.15), 1)); err != nil {
			return nil, err
		}
		out, x.stored = make([]branch, subtrees), progress.Count(ctx, source.Len)
		return out, x.divide(&x.held, 0, source.Len, height, out)
	case subtrees == 1:
		if out, err = x.level(ctx, source, height-1); err != nil {
			return nil, err
		}
		return x.group(out, height)
	}
	files, err := x.distribute(source.counted(progress.Step(ctx, 0.3), 2), subtrees)
	defer func() {
		for _, file := range files {
			file.close()
		}
	}()
	rows := progress.Count(ctx, source.Len)
	for i := 0; i < len(files) && err == nil; i++ {
		var more []branch
		part := files[i].source()
		more, err = x.level(rows.Step(ctx, part.Len), part, height)
		out = append(out, more...)
		files[i].close()
	}
	return out, err
}

func (x *external) load(source Source) error {
	n, c := source.Len, &x.held
	if cap(c.spare) < n {
		room := min(n+n/16, x.budget.Rows)
		*c = cutter{table: newTable(source.Width, room), spare: make([]float64, room)}
	}
	c.ids, c.spare = c.ids[:0], c.spare[:n]
	for j := range c.columns {
		c.columns[j] = c.columns[j][:0]
	}
	err := source.Read(func(rows *geom.Rows) error {
		start := len(c.ids)
		if c.ids = append(c.ids, rows.IDs...); len(c.ids) > n {
			return errMiscounted
		}
		for j := range c.columns {
			c.columns[j] = c.columns[j][:len(c.ids)]
			for i, column := 0, c.columns[j][start:]; i < len(column); i++ {
				column[i] = rows.Values[i*rows.Stride+j]
			}
		}
		return x.ctx.Err()
	})
	if err == nil && len(c.ids) != n {
		return errMiscounted
	}
	return err
}

var errMiscounted = block.Corruptf("the rows do not match their count")

// plane is a node of a small kd-tree whose leaves are files.
type plane struct {
	axis  int
	at    float64
	id    uint64 // parts the rows that lie on the plane
	sides [2]*plane
	file  *rowFile
}

// distribute shares the rows among files, each for a whole number of the subtrees.
func (x *external) distribute(source Source, subtrees int) (files []*rowFile, err error) {
	sample, err := x.sample(source)
	if err != nil {
		return nil, err
	}
	order := geom.Positions[int](sample.Len())
	root := planes(sample, order, subtrees, mostParts, &files)
	for _, file := range files {
		if file.file, err = x.budget.Scratch(); err != nil {
			return files, err
		}
	}
	err = source.Read(func(rows *geom.Rows) error {
		for i, id := range rows.IDs {
			row, p := rows.Row(i), root
			for p.file == nil {
				side := 0
				if row[p.axis] > p.at {
					side = 1
				}
				if row[p.axis] == p.at && id >= p.id {
					side = 1
				}
				p = p.sides[side]
			}
			if err := p.file.add(id, row); err != nil {
				return err
			}
		}
		return x.ctx.Err()
	})
	for _, file := range files {
		err = cmp.Or(err, file.finish())
	}
	return files, err
}

// sample takes one row at random from each run of equal length.
func (x *external) sample(source Source) (*geom.Rows, error) {
	sample := &geom.Rows{Stride: source.Width}
	run := source.Len / min(sampleRows, x.budget.Rows/2)
	passed, next := 0, x.rng.IntN(run)
	err := source.Read(func(rows *geom.Rows) error {
		for ; next < passed+rows.Len(); next = sample.Len()*run + x.rng.IntN(run) {
			sample.Append(rows.IDs[next-passed], rows.Row(next-passed))
		}
		passed += rows.Len()
		return x.ctx.Err()
	})
	if err == nil && passed != source.Len {
		err = errMiscounted
	}
	return sample, err
}

// planes cuts some rows of a sample among at most room files, none of which is left without one.
func planes(sample *geom.Rows, order []int, subtrees, room int, files *[]*rowFile) *plane {
	if subtrees == 1 || room == 1 {
		*files = append(*files, &rowFile{width: sample.Stride})
		return &plane{file: (*files)[len(*files)-1]}
	}
	p, longest, column := new(plane), 0.0, make([]float64, len(order))
	for j := range sample.Stride {
		for i, at := range order {
			column[i] = sample.Row(at)[j]
		}
		if lo, hi := simd.Span(column); hi-lo > longest {
			p.axis, longest = j, hi-lo
		}
	}
	slices.SortFunc(order, func(a, b int) int {
		return cmp.Or(cmp.Compare(sample.Row(a)[p.axis], sample.Row(b)[p.axis]), cmp.Compare(sample.IDs[a], sample.IDs[b]))
	})
	left := subtrees / 2
	mid := int(int64(len(order)) * int64(left) / int64(subtrees))
	p.at, p.id = sample.Row(order[mid])[p.axis], sample.IDs[order[mid]]
	p.sides[0] = planes(sample, order[:mid], left, room/2, files)
	p.sides[1] = planes(sample, order[mid:], subtrees-left, room/2, files)
	return p
}
