package storage

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"maps"
	"os"
	"runtime"
	"slices"

	bolt "go.etcd.io/bbolt"

	"github.com/geodb-go/geodb/internal/block"
	"github.com/geodb-go/geodb/internal/dberr"
	"github.com/geodb-go/geodb/internal/progress"
	"github.com/geodb-go/geodb/storage/internal/pages"
)

// Backup writes the current version to a new file at path, while writers go on.
// It verifies every block, and leaves no file if one is damaged.
func (s *Store) Backup(ctx context.Context, path string) error {
	if err := s.backup(ctx, path); err != nil {
		return fmt.Errorf("back up to %s: %w", path, err)
	}
	return nil
}

func (s *Store) backup(ctx context.Context, path string) error {
	path, err := resolveNew(path)
	if err != nil {
		return err
	}
	d, err := s.copyCurrent(ctx, uniqueDraftPath(path))
	if err != nil {
		return err
	}
	return d.publish(path)
}

// BackupTo is Backup to a stream. The copy is made whole in a temporary file
// first, so a slow reader holds no version and damage sends nothing.
func (s *Store) BackupTo(ctx context.Context, to io.Writer) (written int64, err error) {
	d, err := s.copyCurrent(progress.Step(ctx, 0.7), s.scratchPath())
	if err != nil {
		return 0, err
	}
	defer func() { err = errors.Join(err, d.discard()) }()
	d.sealFreelist()
	header, err := readHeader(d.handle)
	const step = 1 << 20
	sent := progress.Count(ctx, int64(header.Pages)*pages.Size)
	for size := int64(header.Pages) * pages.Size; err == nil && written < size; err = cmp.Or(err, ctx.Err()) {
		var n int64
		n, err = io.CopyN(to, io.NewSectionReader(d.handle, written, step), min(step, size-written))
		written += n
		sent.Add(int(n))
	}
	return written, err
}

func (s *Store) copyCurrent(ctx context.Context, path string) (*draft, error) {
	if err := s.Sync(); err != nil {
		return nil, err
	}
	version, release := s.PinStored()
	defer release()
	return s.copyVersions(ctx, path, []*Version{version})
}

func (s *Store) stat() (info fs.FileInfo, err error) {
	err = s.withFile(func(f *file) error {
		info, err = f.handle.Stat()
		return err
	})
	return info, err
}

// copyVersions makes a draft that holds the blocks of some pinned versions, the
// oldest first, and the catalogue of the last.
func (s *Store) copyVersions(ctx context.Context, path string, versions []*Version) (*draft, error) {
	info, err := s.stat()
	if err != nil {
		return nil, err
	}
	// Without its list, garbage is copied as if it were live, which loses nothing.
	list, err := s.readGarbage()
	if err != nil && !errors.Is(err, block.ErrCorrupt) {
		return nil, err
	}
	last := versions[len(versions)-1]
	dead, seen := list.split(versions...)
	d, err := newDraft(path, info.Mode().Perm()|0o600, last, s.serial.Load(), s.hooks)
	if err != nil {
		return nil, err
	}
	scan := scan{store: s, dead: dead, values: true, read: progress.Count(ctx, info.Size())}
	if err = d.copySegments(ctx, scan, versions); err == nil {
		err = d.change(seen.put)
	}
	if err != nil {
		return nil, errors.Join(err, d.discard())
	}
	return d, nil
}

func (d *draft) copySegments(ctx context.Context, scan scan, versions []*Version) error {
	owners := segmentsOf(versions...)
	// Small segments share a commit.
	var started []segment
	var blocks []storedBlock
	const syncBytes = 32 << 20
	buffered, unsynced := 0, 0
	flush := func() error {
		err := d.change(func(tx *bolt.Tx) error { return errors.Join(createSegments(tx, started), putBlocks(tx, blocks)) })
		// One sync of it all, at the end, could be neither followed nor cancelled.
		if unsynced += buffered; err == nil && unsynced >= syncBytes {
			err, unsynced = d.file.sync(), 0
		}
		started, blocks, buffered = nil, nil, 0
		return err
	}
	for _, from := range slices.SortedFunc(maps.Keys(owners), compareSegments) {
		started, scan.version = append(started, from), lastWith(versions, from)
		err := scan.whole(ctx, from, func(batch []storedBlock) error {
			for _, b := range batch {
				blocks, buffered = append(blocks, b), buffered+b.size+entryOverhead
			}
			if buffered < scan.store.spillBytes()/2 {
				return nil
			}
			return flush()
		})
		if err != nil {
			return fmt.Errorf("%s: %w", describeSegment(owners[from], from), err)
		}
	}
	return flush()
}

// whole is segment after a survey, as a scan would not miss a block that damage has unlinked.
func (s scan) whole(ctx context.Context, from segment, use func([]storedBlock) error) error {
	err := s.store.view(func(snapshot pages.Snapshot) error {
		_, err := surveySegment(ctx, snapshot, from)
		return err
	})
	if err != nil {
		return err
	}
	return s.segment(ctx, from, use)
}

func (s *Store) compactionPath() string { return draftPath(s.path, "compacting") }

// Compact replaces the file with one that has no unused space. Writers wait;
// readers and pinned versions go on. It verifies every block, and changes
// nothing if one is damaged.
func (s *Store) Compact(ctx context.Context) error {
	if err := s.takeTurn(ctx); err != nil {
		return err
	}
	defer s.endTurn()
	if err := s.Sync(); err != nil {
		return err
	}
	// Our lock on the database makes this name ours.
	if err := os.Remove(s.compactionPath()); err != nil && !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	d, err := s.copyVersions(ctx, s.compactionPath(), s.needed())
	if err != nil {
		return err
	}
	if err := s.readyToReplace(d); err != nil {
		return errors.Join(err, d.discard())
	}
	s.startWriting()
	defer s.endWriting()
	s.writer.audited = false
	s.queue.needPreparing()
	return s.replaceFile(d)
}

// readyToReplace gives the draft the owner and permissions of the database, and syncs it.
func (s *Store) readyToReplace(d *draft) error {
	info, err := s.stat()
	if err != nil {
		return err
	}
	if now, err := os.Stat(s.path); err != nil || !os.SameFile(info, now) {
		return fmt.Errorf("%s was moved or replaced while it was open", s.path)
	}
	copyOwner(d.handle, info)
	return errors.Join(d.handle.Chmod(info.Mode().Perm()), d.sync())
}

// replaceFile renames the draft over the database. The draft is already locked,
// so no other process can get in between.
func (s *Store) replaceFile(d *draft) error {
	s.fileMu.Lock()
	defer s.fileMu.Unlock()
	if s.file == nil {
		return errors.Join(dberr.ErrClosed, d.discard())
	}
	if runtime.GOOS == "windows" {
		return s.replaceClosedFile(d)
	}
	if err := os.Rename(d.path, s.path); err != nil {
		return errors.Join(err, d.discard())
	}
	old := s.file
	s.file = d.file
	if err := syncDirectory(s.path); err != nil {
		s.file.unusable = fmt.Errorf("the compacted file's name may not have reached the disk; reopen the database: %w", err)
	}
	return errors.Join(s.file.unusable, old.close())
}

// replaceClosedFile is for systems that cannot rename open files. If another
// process commits while the lock is down, the Store closes.
func (s *Store) replaceClosedFile(d *draft) error {
	err := errors.Join(d.close(), s.file.close())
	if err == nil {
		err = os.Rename(d.path, s.path)
	}
	return errors.Join(err, d.discard(), s.reopenLocked(func(_ *file, found state) bool {
		return found.version.number == s.durable.Load().number
	}))
}
