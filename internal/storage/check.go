package storage

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"

	"github.com/geodb-go/geodb/internal/block"
	"github.com/geodb-go/geodb/internal/storage/pages"
)

// auditReport is what a look at every page header has found.
type auditReport struct {
	state   state
	retired []shelf
	damaged map[shelf]error
	// harmless is damage that loses nothing and stops no write.
	harmless []error
}

// audit verifies bbolt's own structure without reading the blocks. It fails only
// for damage that is not confined to a shelf.
func (s *Store) audit(ctx context.Context) (*auditReport, error) {
	report := &auditReport{damaged: map[shelf]error{}}
	return report, s.withFile(func(f *file) error {
		return f.inspect(func(snapshot pages.Snapshot, header pages.Header) (err error) {
			if report.state, err = readCatalogue(snapshot, header.Commit); err != nil {
				return err
			}
			if header.SpareDamaged {
				report.harmless = append(report.harmless, block.Corruptf("the spare header page is unreadable; the next commit rewrites it"))
			}
			audit, err := pages.NewAudit(f.handle, header)
			if err != nil {
				return err
			}
			return report.claimAll(ctx, audit)
		})
	})
}

// unclaimed holds the buckets that an audit has yet to walk, by name.
type unclaimed map[string]func() error

func (u unclaimed) claim(name string) error {
	claim, ok := u[name]
	if !ok {
		return block.Corruptf("its bucket is missing")
	}
	delete(u, name)
	return claim()
}

func (r *auditReport) claimAll(ctx context.Context, audit *pages.Audit) error {
	buckets := unclaimed{}
	err := audit.Buckets(func(name string, bucket pages.Bucket, err error) {
		buckets[name] = func() error {
			if err != nil {
				return err
			}
			return audit.Claim(bucket)
		}
	})
	if err != nil {
		return fmt.Errorf("list of buckets: %w", err)
	}
	for _, name := range []string{catalogueBucket, garbageBucket} {
		if err := buckets.claim(name); err != nil {
			return fmt.Errorf("%s: %w", name, err)
		}
	}
	if err := r.claimLive(ctx, buckets); err != nil {
		return err
	}
	if sound := r.claimRetired(buckets); sound && len(r.damaged) == 0 {
		if err := audit.Finish(); err != nil {
			r.harmless = append(r.harmless, fmt.Errorf("%w; compacting the file repairs this", err))
		}
	}
	return nil
}

func (r *auditReport) claimLive(ctx context.Context, buckets unclaimed) error {
	for shelf, owner := range shelvesOf(r.state.version) {
		if err := ctx.Err(); err != nil {
			return err
		}
		if err := buckets.claim(string(shelf.name())); err != nil {
			err = fmt.Errorf("%s: %w", describeShelf(owner, shelf), err)
			if !errors.Is(err, block.ErrCorrupt) || errors.Is(err, pages.ErrListedFree) {
				return err
			}
			r.damaged[shelf] = err
		}
	}
	return nil
}

// claimRetired walks what the catalogue does not name. Damage there is what a
// repair left behind, and waits for a compaction.
func (r *auditReport) claimRetired(buckets unclaimed) (sound bool) {
	sound = true
	for _, name := range slices.Sorted(maps.Keys(buckets)) {
		shelf, ok := parseShelf([]byte(name))
		if !ok {
			sound = false
			continue
		}
		r.retired = append(r.retired, shelf)
		if err := buckets.claim(name); err != nil {
			r.damaged[shelf] = err
		}
	}
	return sound
}

// Check verifies the file's structure and the checksum of everything that the
// current version holds, while writers go on. Its error names each damaged part.
func (s *Store) Check(ctx context.Context) error {
	report, err := s.audit(ctx)
	if err != nil && !errors.Is(err, block.ErrCorrupt) {
		return err
	}
	version, release := s.Pin()
	defer release()
	scan, garbageErr := s.scanOf(version, true)
	problems := append(report.harmless, err, garbageErr) //nolint:gocritic // the report is ours
	for _, name := range version.Names() {
		for _, shelf := range version.entries[name].shelves() {
			if err := report.damaged[shelf]; err != nil {
				problems = append(problems, err)
			} else if err := scan.shelf(ctx, shelf, func([]storedBlock) error { return nil }); errors.Is(err, block.ErrCorrupt) {
				problems = append(problems, fmt.Errorf("%s: %w", describeShelf(name, shelf), err))
			} else if err != nil {
				return err
			}
		}
	}
	return errors.Join(problems...)
}
