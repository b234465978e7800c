package query

import (
	"cmp"
	"context"
	"encoding/binary"
	"math/bits"

	"github.com/geodb-go/geodb/internal/geom/region"
	"github.com/geodb-go/geodb/internal/parallel"
	"github.com/geodb-go/geodb/internal/spill"
)

// ZoneCount is the number of records that meet one body.
type ZoneCount struct {
	ID    uint64
	Key   string
	Count int
}

// zoneCounts has, by id, how many of some records each body meets.
type zoneCounts map[uint64]int

// maxZoneCounts is the most counts that a worker gathers before it hands them on.
const maxZoneCounts = 1 << 12

// CountPer shows visit, for each body of B in the order of ids, how many records of A are its partners. It stops
// when visit returns false.
//
// Each job counts its own rows, and puts the counts in a sorter. That brings each body's counts together, within
// the budget however many bodies there are.
func (j *Join) CountPer(ctx context.Context, budget spill.Budget, visit func(ZoneCount) bool) error {
	sorter := spill.Sorter{Budget: budget.Share(listBudgetParts)}
	defer sorter.Reset()

	if err := j.addEveryZone(&sorter); err != nil {
		return err
	}
	if err := j.addCounts(ctx, &sorter); err != nil {
		return err
	}
	return j.sumCounts(ctx, &sorter, visit)
}

// addEveryZone adds a count of nothing for each body, so that the empty ones are listed too.
func (j *Join) addEveryZone(sorter *spill.Sorter) error {
	var failure error
	_, err := partIn(j.B, nil).Walk(func(zones region.Bucket, lanes uint32) bool {
		for ; lanes != 0 && failure == nil; lanes &= lanes - 1 {
			failure = sorter.Add(zones.IDs()[region.First(lanes)], nil)
		}
		return failure == nil
	})
	return cmp.Or(failure, err)
}

func (j *Join) addCounts(ctx context.Context, sorter *spill.Sorter) error {
	var failure error
	var data []byte
	pairings := make([]*pairing, parallel.Workers(j.Threads))
	stream := parallel.Stream[zoneCounts]{
		Threads: j.Threads,
		Jobs:    countJobs(j.A),
		Advance: j.Advance,
		Work: func(worker, job int, emit func(zoneCounts) bool) error {
			if pairings[worker] == nil {
				pairings[worker] = newPairing(ctx, j.A, j.B, j.Within)
			}
			return pairings[worker].countJob(job, emit)
		},
		Use: func(counts zoneCounts) bool {
			for id, count := range counts {
				data = binary.AppendUvarint(data[:0], uint64(count))
				failure = cmp.Or(failure, sorter.Add(id, data))
			}
			return failure == nil
		},
	}
	err := stream.Run(ctx)
	return cmp.Or(failure, err)
}

// countJob emits the counts of one job's rows.
func (p *pairing) countJob(job int, emit func(zoneCounts) bool) error {
	counts := zoneCounts{}
	more := true
	p.report = func(rows uint32, lane int) {
		counts[p.partners.IDs()[lane]] += bits.OnesCount32(rows)
		if len(counts) == maxZoneCounts {
			more = emit(counts)
			counts = zoneCounts{}
		}
	}

	err := p.walkJob(job, func() bool { return more })
	if len(counts) > 0 {
		emit(counts)
	}
	return err
}

// sumCounts shows visit the sum for each id in the sorter.
func (j *Join) sumCounts(ctx context.Context, sorter *spill.Sorter, visit func(ZoneCount) bool) error {
	var zone ZoneCount
	var failure error
	hasKeys := j.B.Records.MayHaveKeys()
	show := func() bool {
		if hasKeys {
			zone.Key, failure = j.B.Records.KeyOf(zone.ID)
		}
		return failure == nil && visit(zone)
	}

	// The sorter keeps the order of arrival, so each body starts with its count of nothing.
	hasZone := false
	err := sorter.Each(ctx, func(id uint64, data []byte) bool {
		if len(data) > 0 {
			count, _ := binary.Uvarint(data)
			zone.Count += int(count)
			return true
		}
		if hasZone && !show() {
			hasZone = false
			return false
		}
		zone = ZoneCount{ID: id}
		hasZone = true
		return true
	})
	if hasZone && err == nil {
		show()
	}
	return cmp.Or(failure, err)
}
