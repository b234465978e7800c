package storage

import (
	"context"
	"errors"
	"fmt"

	"github.com/geodb-go/geodb/internal/block"
	"github.com/geodb-go/geodb/internal/progress"
	"github.com/geodb-go/geodb/storage/internal/pages"
	"github.com/geodb-go/geodb/storage/internal/segment"
)

// Check verifies the file's structure and the checksum of everything that the stored version holds, while
// writers go on. Its error names each damaged part.
func (s *Store) Check(ctx context.Context) error {
	version, release := s.PinStored()
	defer release()
	report, auditErr := s.audit(ctx, version, fullAudit)
	if auditErr != nil && !errors.Is(auditErr, block.ErrCorrupt) {
		return auditErr
	}
	scan, garbageErr := s.newScan(version)
	scan.withValues = true
	scan.progress = progress.Count(ctx, int64(report.filePages)*pages.Size)

	problems := append([]error{auditErr, garbageErr}, report.harmless...)
	for _, name := range version.Names() {
		entry, _ := version.Entry(name)
		for _, seg := range entry.segments() {
			if damage := report.damaged[seg]; damage != nil {
				problems = append(problems, damage)
				continue
			}
			// The scan itself verifies the checksums.
			err := scan.eachBlock(ctx, seg, func(segment.Block) error { return nil })
			if errors.Is(err, block.ErrCorrupt) {
				problems = append(problems, fmt.Errorf("%s: %w", seg.Describe(name), err))
			} else if err != nil {
				return err
			}
		}
	}
	return errors.Join(problems...)
}
