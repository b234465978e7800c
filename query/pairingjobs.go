package query

import (
	"cmp"

	"github.com/geodb-go/geodb/builder"
	"github.com/geodb-go/geodb/internal/geom/region"
	"github.com/geodb-go/geodb/internal/simd"
)

// Several goroutines take the walk of two trees in jobs. The first tree divides itself into shares, and a job is
// one share, or the rows of a share whose ids leave one remainder. The jobs depend on the tree alone, so the order
// of the results does not depend on the number of threads.

// jobsPerShare returns how many jobs a share of v's tree makes. A body takes far longer than a point, and a scene
// of a few hundred bodies should still use every core.
func jobsPerShare(v *builder.Version) int {
	const fewBodies, jobs = 1 << 13, 8
	if v.Kind == builder.Bodies && v.Tree.Len() < fewBodies {
		return jobs
	}
	return 1
}

func countJobs(first *builder.Version) int { return partIn(first, nil).Shares() * jobsPerShare(first) }

// walkJob reports the partners of one job's rows, for as long as more returns true.
func (p *pairing) walkJob(job int, more func() bool) error {
	jobs := jobsPerShare(p.first)
	part := partIn(p.first, boxesOnly{p})
	if jobs > 1 {
		part.Keep = func(ids *[simd.RowLanes]uint64, live uint32) (uint32, error) {
			for rest := live; rest != 0; rest &= rest - 1 {
				row := region.First(rest)
				if int(ids[row]%uint64(jobs)) != job%jobs {
					live &^= 1 << row
				}
			}
			return live, nil
		}
	}

	var failure error
	_, err := part.WalkShare(job/jobs, func(bucket region.Bucket, rows uint32) bool {
		failure = p.matchBucket(bucket, rows)
		return failure == nil && more()
	})
	return cmp.Or(failure, err)
}
