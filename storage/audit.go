package storage

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/geodb-go/geodb/internal/block"
	"github.com/geodb-go/geodb/storage/internal/garbage"
	"github.com/geodb-go/geodb/storage/internal/pages"
	"github.com/geodb-go/geodb/storage/internal/segment"
)

// An audit verifies bbolt's own structure, without reading blocks. It keeps bbolt away from damaged pages,
// where it could crash or spread the damage, and shows that no page in use is listed as free.

// auditScope says how much of the file an audit looks at.
type auditScope int

const (
	// quickAudit looks at only the ends of the segments, and trusts the seal on the list of free pages for
	// the rest. That makes it safe to add blocks.
	quickAudit auditScope = iota
	// fullAudit looks at the first page of every node. That makes it safe to delete blocks too.
	fullAudit
)

// auditReport is what an audit has found.
type auditReport struct {
	scope     auditScope
	catalogue catalogue
	filePages uint64
	retired   []segment.ID
	damaged   map[segment.ID]error
	// harmless is damage that loses nothing and stops no write.
	harmless []error
}

// audit audits the last commit of the file that a version comes from. Without a seal on the list of free
// pages, even a quick audit becomes a full one. Damage that is confined to a segment goes in the report, and
// other damage is an error. Even with an error, the report has what was found until then.
func (s *Store) audit(ctx context.Context, version *Version, scope auditScope) (*auditReport, error) {
	a := newAuditor()
	err := s.readFile(version.file, func(f *file) error {
		if err := f.rereadHeader(); err != nil {
			return err
		}
		return f.read(func(snapshot pages.Snapshot, header pages.Header) (err error) {
			a = newAuditor()
			if header.SpareDamaged && f.followed != nil {
				header.SpareDamaged, err = f.followed.confirmSpareDamage(func() { time.Sleep(headerWritePatience) })
				if err != nil {
					return err
				}
			}
			if err := a.start(snapshot, header, scope); err != nil {
				return err
			}
			return a.accountForAll(ctx)
		})
	})
	return a.report, err
}

// verifySegment does for one segment of a version what a full audit does, except to account for its pages.
func (s *Store) verifySegment(ctx context.Context, version *Version, seg segment.ID) error {
	return s.readPages(version, func(snapshot pages.Snapshot) error {
		_, err := segment.Verify(ctx, snapshot, seg)
		return err
	})
}

// auditor walks the buckets, and accounts for the pages of each.
type auditor struct {
	report   *auditReport
	snapshot pages.Snapshot
	pages    *pages.Audit
	// hasUnknownBucket says that some bucket is not ours, or has a damaged name.
	hasUnknownBucket bool
}

func newAuditor() *auditor {
	return &auditor{report: &auditReport{damaged: map[segment.ID]error{}}}
}

// start reads the catalogue and the list of free pages, and settles the scope.
func (a *auditor) start(snapshot pages.Snapshot, header pages.Header, scope auditScope) error {
	a.snapshot = snapshot
	stored, err := readCatalogue(snapshot, header.Commit)
	if err != nil {
		return err
	}
	a.report.catalogue = stored
	if header.SpareDamaged {
		damage := block.Corruptf("the spare header page is unreadable; the next commit rewrites it")
		a.report.harmless = append(a.report.harmless, damage)
	}

	free, err := pages.ReadFreelist(snapshot.File, header)
	if err != nil {
		return err
	}
	if !free.Sealed() {
		scope = fullAudit
	}
	a.report.scope = scope
	a.report.filePages = header.Pages
	a.pages, err = pages.NewAudit(header.Pages, free)
	return err
}

func (a *auditor) accountForAll(ctx context.Context) error {
	owners := versionList{a.report.catalogue.version}.segmentOwners()
	if err := a.accountForTop(owners); err != nil {
		return fmt.Errorf("list of buckets: %w", err)
	}
	for _, name := range []string{catalogueBucket, garbage.Bucket} {
		if err := a.accountForNamed(name); err != nil {
			return fmt.Errorf("%s: %w", name, err)
		}
	}
	for seg, owner := range owners {
		if err := a.accountForInUse(ctx, seg, owner); err != nil {
			return fmt.Errorf("%s: %w", seg.Describe(owner), err)
		}
	}
	if a.report.scope == quickAudit {
		return nil
	}

	for _, seg := range a.report.retired {
		if err := a.accountForRetired(ctx, seg); err != nil {
			return err
		}
	}
	// Unknown buckets and damaged segments have pages that are not accounted for.
	if a.hasUnknownBucket || len(a.report.damaged) > 0 {
		return nil
	}
	if err := a.pages.Finish(); err != nil {
		a.report.harmless = append(a.report.harmless, fmt.Errorf("%w; compacting the file repairs this", err))
	}
	return nil
}

// accountForTop accounts for the top bucket, and lists as retired the segments in it that have no owner.
func (a *auditor) accountForTop(owners map[segment.ID]string) error {
	return a.accountForBucket(a.snapshot.Top(), func(item pages.Item) error {
		if seg, ok := segment.ParseName(item.Key); ok {
			if _, inUse := owners[seg]; !inUse {
				a.report.retired = append(a.report.retired, seg)
			}
			return nil
		}
		name := string(item.Key)
		if name != catalogueBucket && name != garbage.Bucket {
			a.hasUnknownBucket = true
		}
		return nil
	})
}

func (a *auditor) accountForNamed(name string) error {
	bucket, err := a.snapshot.FindBucket([]byte(name))
	if err != nil {
		return err
	}
	return a.accountForBucket(bucket, func(pages.Item) error { return nil })
}

func (a *auditor) accountForBucket(bucket pages.Bucket, visit func(pages.Item) error) error {
	extents, err := a.snapshot.WalkExtents(bucket, nil, visit)
	if err != nil {
		return err
	}
	return a.pages.AddUsed(extents)
}

// accountForInUse accounts for a segment of the catalogue, or notes that it is damaged. If the segment is sound but
// its pages are free or taken, any write could overwrite them, and that is an error.
func (a *auditor) accountForInUse(ctx context.Context, seg segment.ID, owner string) error {
	var extents []pages.Extent
	var err error
	if a.report.scope == fullAudit {
		extents, err = segment.Verify(ctx, a.snapshot, seg)
	} else {
		extents, err = segment.VerifyEnd(a.snapshot, seg)
	}
	if errors.Is(err, block.ErrCorrupt) {
		a.report.damaged[seg] = fmt.Errorf("%s: %w", seg.Describe(owner), err)
		return nil
	}
	if err != nil {
		return err
	}
	return a.pages.AddUsed(extents)
}

// accountForRetired accounts for a retired segment, or notes that it is damaged. Such damage is what a repair has left
// behind, and stays until a compaction.
func (a *auditor) accountForRetired(ctx context.Context, seg segment.ID) error {
	extents, err := segment.Verify(ctx, a.snapshot, seg)
	if err == nil {
		err = a.pages.AddUsed(extents)
	}
	if errors.Is(err, block.ErrCorrupt) {
		a.report.damaged[seg] = err
		return nil
	}
	return err
}
