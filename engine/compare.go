package engine

import (
	"context"
	"iter"
	"math"
	"slices"
	"strings"

	"github.com/geodb-go/geodb/builder"
	"github.com/geodb-go/geodb/internal/geom/polytope"
	"github.com/geodb-go/geodb/internal/progress"
	"github.com/geodb-go/geodb/internal/spill"
	"github.com/geodb-go/geodb/query"
)

// Neighborhood is a record and the records nearest to it, from [Collection.NearestOf].
type Neighborhood struct {
	// Of has no attributes.
	Of   Record
	Hits []Hit
}

// NearestOf yields what [Collection.Nearest] finds in c for each record of other, in the order
// of other's ids. For a body it yields what [Collection.NearestTo] finds, which gives the body's
// clearance. If both are the same collection, or views of it, no record is its own
// neighbour. Both are read as they were when the loop began. NearestOf answers many records at
// a time on every core, within the memory budget. An error is yielded last, with a zero Neighborhood.
func (c *Collection) NearestOf(
	ctx context.Context, other *Collection, options NearestOptions,
) iter.Seq2[Neighborhood, error] {
	return streamOf(func(visit func(Neighborhood) bool) error {
		if other == nil {
			return errNoOther
		}

		// A record that finds itself needs one more hit. A negative K is left for the check to refuse.
		k := max(options.K, 1)
		findsItself := c.sameRecords(other)
		join := nearestJoin{from: other, to: c, options: options, byID: true}
		if findsItself && options.K >= 0 && options.K < math.MaxInt {
			join.options.K = k + 1
		}

		return c.db.withProgressInPlace(ctx, c.name, "searching", func(advance func(done, total int)) error {
			answered := 0
			return join.neighborhoods(ctx, func(found Neighborhood) bool {
				if findsItself {
					found.Hits = slices.DeleteFunc(found.Hits, func(hit Hit) bool { return hit.ID == found.Of.ID })
					found.Hits = found.Hits[:min(len(found.Hits), k)]
				}
				answered++
				advance(answered, join.mostQueries)
				return visit(found)
			})
		})
	})
}

// neighborhoods shows use each record to search from with its hits, until use returns false.
func (j *nearestJoin) neighborhoods(ctx context.Context, use func(Neighborhood) bool) error {
	if j.from.settings().Kind == builder.Bodies {
		return j.runFromBodies(ctx, use)
	}
	return j.run(ctx, func(b *batch, page []Record) (more bool, err error) {
		err = b.hitsInParts(ctx, pageSize(b), func(i int, hits []Hit) bool {
			more = use(Neighborhood{Of: page[i], Hits: hits})
			return more
		})
		return more, err
	})
}

func bytesOfHits(lists [][]Hit) int64 {
	var size int64
	for _, hits := range lists {
		for i := range hits {
			size += hits[i].bytes()
		}
	}
	return size
}

// nearestJoin searches one collection from each record of another. It takes those records a
// page at a time, to stay within the memory budget.
type nearestJoin struct {
	from, to *Collection
	options  NearestOptions
	// byID takes the records in the order of ids, and noKeys saves reading their keys.
	byID, noKeys bool
	// mostQueries is set by a run. It is the number of records to search from, before any selection.
	mostQueries int
}

// pageFunc is given a page of records, and a batch that searches from them. It reports
// whether it wants more pages.
type pageFunc func(b *batch, page []Record) (more bool, err error)

// run gives usePage each page in turn.
func (j *nearestJoin) run(ctx context.Context, usePage pageFunc) error {
	return j.to.readPair(j.from, forSearch, func(to, from scope) error {
		if err := j.check(&from.Settings, &to.Settings); err != nil {
			return inBoth(j.from, j.to, err)
		}
		j.mostQueries = from.Tree.Len()
		b := &batch{scope: to, options: &j.options}
		return j.eachPage(ctx, &from, b, usePage)
	})
}

func (j *nearestJoin) check(from, to *builder.Settings) error {
	if err := checkPoints(from); err != nil {
		return err
	}
	if err := checkJoinable(from, to); err != nil {
		return err
	}
	return j.options.check(to)
}

func (j *nearestJoin) eachPage(ctx context.Context, from *scope, b *batch, usePage pageFunc) error {
	var (
		page    []Record
		pageErr error
	)
	more := true
	size := pageSize(b)
	answered := progress.Count(ctx, from.Tree.Len())
	endPage := func() {
		for i := range page {
			if page[i].Coords == nil {
				page[i].Coords = b.points[i*b.Dim:][:b.Dim:b.Dim]
			}
		}
		more, pageErr = usePage(b, page)
		answered.Add(len(page))
		size.Took(len(page), b.hitBytes)
		page = page[:0]
		b.points = make([]float64, 0, len(b.points)) // the user may keep the old Coords
	}

	how := query.ListOptions{ByID: j.byID, Entries: needsEntry(from.Version, j.noKeys)}
	var record Record
	listErr := from.list(ctx, nil, how, func(found *query.Found) bool {
		record.setFound(found, j.noKeys)
		page = append(page, Record{ID: record.ID, Key: strings.Clone(record.Key)})
		if from.Dim > b.Dim { // the bodies are prisms, which only the first axes are searched on
			page[len(page)-1].Coords = slices.Clone(record.Coords)
		}
		b.points = append(b.points, record.Coords[:b.Dim]...)
		if len(page) == size.Next() {
			endPage()
		}
		return more && pageErr == nil
	})
	if len(page) > 0 && listErr == nil {
		endPage()
	}

	if pageErr != nil {
		return inCollection(j.to.name, pageErr)
	}
	return listErr
}

// pageSize returns how many records to search from at a time. Its constants are tuning
// choices: a longer page lets more searches share their work, and takes more memory.
func pageSize(b *batch) spill.BatchSize {
	const (
		budgetDivisor = 8   // a page and its hits take about an eighth of the memory budget
		recordBytes   = 256 // the least to allow for one record or hit
		maxPageSize   = 1 << 17
	)
	records := b.db.memory / budgetDivisor / recordBytes
	size := records / (int64(b.maxHitsEach()) + 1)
	return spill.BatchSize{Bytes: b.db.memory / budgetDivisor, MaxItems: int(min(size, maxPageSize))}
}

// Comparison is the answer of [Collection.Compare].
type Comparison struct {
	// Max is the greatest of the distances, which is the directed Hausdorff distance. IDs are
	// the lowest id that has this distance, and the id of that record's nearest neighbour.
	Max float64
	IDs [2]uint64
	// Mean and RMS are the mean and the root mean square of the distances, of which there are Count.
	Mean, RMS float64
	Count     int
}

// Compare sums up the distances from each record of c to its nearest record in other. Each
// distance, and so each figure, is at most 1+eps times the true one. The two collections must
// fit as for [Collection.Join], c must not hold bodies, and they may be in different files. If either has no records, the
// error is [ErrEmpty].
func (c *Collection) Compare(ctx context.Context, other *Collection, eps float64) (Comparison, error) {
	if other == nil {
		return Comparison{}, errNoOther
	}

	join := nearestJoin{from: c, to: other, options: NearestOptions{Eps: eps}, noKeys: true}
	var sums distanceSums
	var found []Neighbor
	err := c.db.withProgress(ctx, c.name, "comparing", func(ctx context.Context) error {
		return join.run(ctx, func(b *batch, page []Record) (more bool, err error) {
			found, err = b.appendNeighbors(ctx, found[:0])
			if err != nil {
				return false, err
			}
			if len(found) == 0 {
				return false, polytope.ErrNoPoints
			}
			sums.add(page, found)
			return true, nil
		})
	})
	if err != nil {
		return Comparison{}, err
	}
	if sums.count == 0 {
		return Comparison{}, inCollection(c.name, polytope.ErrNoPoints)
	}
	return sums.comparison(), nil
}

// distanceSums gathers a Comparison.
type distanceSums struct {
	max    float64
	maxIDs [2]uint64
	sum    float64
	// squares is the sum of the squared distances in units of max², so that the squares
	// neither overflow nor vanish.
	squares float64
	count   int
}

// add takes in a page of records and their nearest neighbours.
func (s *distanceSums) add(page []Record, found []Neighbor) {
	for i, neighbor := range found {
		id := page[neighbor.Query].ID
		isFirst := s.count+i == 0
		winsTie := neighbor.Distance == s.max && (isFirst || id < s.maxIDs[0])
		if neighbor.Distance > s.max || winsTie {
			s.setMax(id, neighbor)
		}
	}
	s.count += len(found)
	if s.max == 0 {
		return
	}

	// Summing each page apart loses fewer digits than one running sum.
	var sum, squares float64
	for _, neighbor := range found {
		scaled := neighbor.Distance / s.max
		sum += neighbor.Distance
		squares += float64(scaled * scaled)
	}
	s.sum += sum
	s.squares += squares
}

func (s *distanceSums) setMax(id uint64, neighbor Neighbor) {
	if neighbor.Distance > 0 {
		rescale := s.max / neighbor.Distance
		s.squares *= rescale * rescale
	}
	s.max = neighbor.Distance
	s.maxIDs = [2]uint64{id, neighbor.ID}
}

func (s *distanceSums) comparison() Comparison {
	n := float64(s.count)
	return Comparison{
		Max:   s.max,
		IDs:   s.maxIDs,
		Mean:  min(s.sum/n, s.max), // rounding must not lift the mean above the greatest
		RMS:   s.max * math.Sqrt(s.squares/n),
		Count: s.count,
	}
}
