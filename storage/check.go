package storage

import (
	"context"
	"errors"
	"fmt"

	"github.com/geodb-go/geodb/internal/block"
	"github.com/geodb-go/geodb/internal/progress"
	"github.com/geodb-go/geodb/storage/internal/pages"
)

// Check verifies the file's structure and the checksum of everything that the
// current version holds, while writers go on. Its error names each damaged part.
func (s *Store) Check(ctx context.Context) error {
	report, err := s.audit(ctx, true)
	if err != nil && !errors.Is(err, block.ErrCorrupt) {
		return err
	}
	version, release := s.PinStored()
	defer release()
	scan, garbageErr := s.scanOf(version, true)
	scan.read = progress.Count(ctx, int64(report.pages)*pages.Size)
	problems := append([]error{err, garbageErr}, report.harmless...)
	for _, name := range version.Names() {
		entry, _ := version.Entry(name)
		for _, segment := range entry.segments() {
			if err := report.damaged[segment]; err != nil {
				problems = append(problems, err)
			} else if err := scan.segment(ctx, segment, func([]storedBlock) error { return nil }); errors.Is(err, block.ErrCorrupt) {
				problems = append(problems, fmt.Errorf("%s: %w", describeSegment(name, segment), err))
			} else if err != nil {
				return err
			}
		}
	}
	return errors.Join(problems...)
}
