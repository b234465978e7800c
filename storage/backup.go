package storage

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"

	"github.com/geodb-go/geodb/internal/progress"
	"github.com/geodb-go/geodb/storage/internal/pages"
)

// Backup writes the current version to a new file at path, while writers go on. It verifies every block,
// and leaves no file if one is damaged.
func (s *Store) Backup(ctx context.Context, path string) error {
	if err := s.backup(ctx, path); err != nil {
		return fmt.Errorf("back up to %s: %w", path, err)
	}
	return nil
}

func (s *Store) backup(ctx context.Context, path string) error {
	path, err := resolveNewPath(path)
	if err != nil {
		return err
	}
	staged, err := s.copyCurrent(ctx, partialPath(path))
	if err != nil {
		return err
	}
	return staged.publish(path)
}

// BackupTo is Backup to a stream. The copy is made whole in a temporary file first, so a slow reader holds
// no version, and damage sends nothing.
func (s *Store) BackupTo(ctx context.Context, to io.Writer) (written int64, err error) {
	const copyShare = 0.7 // of the progress; sending is the rest
	staged, err := s.copyCurrent(progress.Step(ctx, copyShare), s.scratchPath())
	if err != nil {
		return 0, err
	}
	defer func() { err = errors.Join(err, staged.discard()) }()

	staged.file.sealFreelist()
	return sendPages(ctx, to, staged.file.handle)
}

// sendPages writes a bbolt file to a stream, without the unused space at its end.
func sendPages(ctx context.Context, to io.Writer, handle *os.File) (written int64, err error) {
	const chunkBytes = 1 << 20
	header, err := readHeader(handle)
	if err != nil {
		return 0, err
	}
	size := int64(header.Pages) * pages.Size
	sent := progress.Count(ctx, size)

	from := io.NewSectionReader(handle, 0, size)
	for written < size {
		n, err := io.CopyN(to, from, min(chunkBytes, size-written))
		written += n
		sent.Add(int(n))
		if err != nil {
			return written, err
		}
		if err := ctx.Err(); err != nil {
			return written, err
		}
	}
	return written, nil
}

func (s *Store) copyCurrent(ctx context.Context, path string) (*stagedFile, error) {
	if err := s.Sync(); err != nil {
		return nil, err
	}
	version, release := s.PinStored()
	defer release()
	return s.copyVersions(ctx, path, versionList{version})
}
