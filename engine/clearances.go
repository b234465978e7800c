package engine

import (
	"cmp"
	"context"
	"slices"
	"strings"

	"github.com/geodb-go/geodb/internal/geom/shape"
	"github.com/geodb-go/geodb/internal/parallel"
	"github.com/geodb-go/geodb/query"
)

// runFromBodies is run for a collection of bodies to search from. It shows use each body with its hits, until use
// returns false.
func (j *nearestJoin) runFromBodies(ctx context.Context, use func(Neighborhood) bool) error {
	// A page has at most this many bodies, or a share of the memory budget.
	const maxPageBodies, budgetDivisor = 1024, 8

	return j.to.readPair(j.from, forSearch, func(to, from scope) error {
		err := cmp.Or(
			checkBodies(&from.Settings),
			checkJoinable(&from.Settings, &to.Settings),
			j.options.check(&to.Settings),
		)
		if err != nil {
			return inBoth(j.from, j.to, err)
		}

		j.mostQueries = from.Tree.Len()

		var page []Record
		var pageBytes int64
		var pageErr error
		more := true
		endPage := func() {
			more, pageErr = j.searchFromEach(ctx, &to, page, use)
			page = page[:0]
			pageBytes = 0
		}

		how := query.ListOptions{ByID: true, Entries: needsEntry(from.Version, false)}
		var record Record
		listErr := from.list(ctx, nil, how, func(found *query.Found) bool {
			record.setFound(found, false)
			body := Record{ID: record.ID, Key: strings.Clone(record.Key), Coords: slices.Clone(record.Coords), Body: record.Body}
			page = append(page, body)
			pageBytes += int64(body.Body.shape().Bytes())
			if len(page) == maxPageBodies || pageBytes > to.db.memory/budgetDivisor {
				endPage()
			}
			return more && pageErr == nil
		})
		if len(page) > 0 && listErr == nil {
			endPage()
		}
		return cmp.Or(inCollection(j.to.name, pageErr), listErr)
	})
}

// searchFromEach shows use each of some bodies with its hits, in order. It reports whether use wants more.
func (j *nearestJoin) searchFromEach(
	ctx context.Context, to *scope, bodies []Record, use func(Neighborhood) bool,
) (more bool, err error) {
	more = true
	stream := parallel.Stream[Neighborhood]{
		Threads: to.db.options.Threads,
		Jobs:    len(bodies),
		Work: func(_, i int, emit func(Neighborhood) bool) error {
			body := bodies[i].Body.shape()
			if body == nil {
				body = shape.NewBox(bodies[i].Coords)
			}
			hits, err := to.appendNearestTo(ctx, nil, body, &j.options)
			if err == nil {
				emit(Neighborhood{Of: bodies[i], Hits: hits})
			}
			return err
		},
		Use: func(found Neighborhood) bool {
			more = use(found)
			return more
		},
	}
	err = stream.Run(ctx)
	return more, err
}
