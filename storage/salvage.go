package storage

import (
	"context"
	"errors"
	"fmt"
	"os"
	"slices"
	"sync"

	"github.com/geodb-go/geodb/internal/block"
	"github.com/geodb-go/geodb/storage/internal/pages"
	"github.com/geodb-go/geodb/storage/internal/segment"
)

const unlinkedDoubt = "some records come from pages that may have been free: " +
	"their checksums hold, but a commit that a crash cut short could have left them"

// Salvage is a file that is open read-only as far as its damage allows. It is for one goroutine.
//
// It follows links as a Store does. Where a link is lost, it searches every page of the file, once, for what
// the link led to. The checksums show which of the finds are sound.
type Salvage struct {
	// Doubts says what may be missing from the catalogue, or wrong with what has been read so far.
	Doubts []string

	store *Store
	// header is the latest readable one.
	header pages.Header
	// earlier has, by collection id, the version that an entry was taken from, if that is from an earlier
	// commit than the header.
	earlier map[uint64]*Version
	// search returns what the search of every page finds. Only its first call does the work.
	search func() (*searchResult, error)
}

// OpenDamaged opens a file that Open may refuse. Only LockTimeout of the options counts.
func OpenDamaged(ctx context.Context, path string, cache *block.Cache, options Options) (*Salvage, error) {
	options = Options{ReadOnly: true, LockTimeout: options.LockTimeout}
	f, _, err := awaitOpen(ctx, options.LockTimeout, func() (*file, catalogue, error) {
		f, err := openAndLock(path, options, false)
		return f, catalogue{}, err
	})
	if errors.Is(err, errInUse) {
		err = errWriterInTheWay
	}
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	handle := f.handle
	fail := func(err error) (*Salvage, error) {
		return nil, errors.Join(fmt.Errorf("%s: %w", path, err), f.close())
	}

	s := &Salvage{earlier: map[uint64]*Version{}}
	if err := s.findHeader(handle); err != nil {
		return fail(err)
	}
	s.search = sync.OnceValues(func() (*searchResult, error) { return searchFile(ctx, handle, s.header) })
	found, err := s.findCatalogue(s.header.Snapshot(handle))
	if err != nil {
		return fail(err)
	}
	f.setLastHeader(s.header)
	s.store = newStore(path, cache, options, f, found)
	return s, nil
}

func (s *Salvage) findHeader(handle *os.File) error {
	headers, lastMayBeLost, err := pages.SoundHeaders(handle)
	if err != nil {
		return err
	}
	if len(headers) == 0 {
		return errChanged // bbolt has just accepted one
	}
	if lastMayBeLost {
		s.addDoubt("a header page is unreadable: the last commit is lost if that page held it")
	}
	s.header = headers[0]
	return nil
}

// Close releases the file.
func (s *Salvage) Close() error { return s.store.Close() }

// Version returns the latest catalogue that could be read.
func (s *Salvage) Version() *Version { return s.store.Current() }

// versionOf returns the version that a collection's entry belongs to, and whether that is an earlier one.
func (s *Salvage) versionOf(collectionID uint64) (version *Version, isEarlier bool) {
	if version, isEarlier := s.earlier[collectionID]; isEarlier {
		return version, true
	}
	return s.Version(), false
}

func (s *Salvage) addDoubt(text string) {
	if !slices.Contains(s.Doubts, text) {
		s.Doubts = append(s.Doubts, text)
	}
}

// Reader returns a reader of a collection's records that also finds blocks to which no link leads.
func (s *Salvage) Reader(collectionID uint64) *block.Reader {
	return &block.Reader{Source: salvageSource{salvage: s, collectionID: collectionID}, Cache: s.store.cache}
}

type salvageSource struct {
	salvage      *Salvage
	collectionID uint64
}

// Read implements block.Source.
func (s salvageSource) Read(id block.ID, use func([]byte) error) error {
	linked := source{store: s.salvage.store, collectionID: s.collectionID}
	wasRead := false
	linkErr := linked.Read(id, func(data []byte) error {
		wasRead = true
		return use(data)
	})
	if wasRead || !errors.Is(linkErr, block.ErrCorrupt) {
		return linkErr
	}

	found, err := s.salvage.search()
	if err != nil {
		return err
	}
	data, inUse, err := found.readBlock(s.collectionID, id)
	if err != nil {
		return err
	}
	if data == nil {
		return linkErr
	}
	if !inUse {
		s.salvage.addDoubt(unlinkedDoubt)
	}
	return use(data)
}

// ReadLog reads a whole log of the salvaged version. With search, it takes the blocks from the search of every
// page, which passes over damage and so may leave gaps.
func (s *Salvage) ReadLog(collectionID uint64, search bool, use func(block.ID, []byte) error) error {
	if search {
		return s.eachFoundBlock(collectionID, block.Pending, func(id block.ID, data []byte, inUse bool) error {
			if !inUse {
				s.addDoubt(unlinkedDoubt)
			}
			return use(id, data)
		})
	}
	// A later commit may have retired the log and trimmed its first blocks, which a scan would not notice.
	if s.earlier[collectionID] != nil {
		return block.Corruptf("the pending changes belong to an earlier commit")
	}
	return s.store.ReadLogAfter(s.Version(), collectionID, 0, use)
}

// SoundBlocks hands use each block of a collection's records that is provably part of the version, passing
// over what is damaged. It may show a block twice.
func (s *Salvage) SoundBlocks(collectionID uint64, use func(block.ID, []byte)) error {
	version, isEarlier := s.versionOf(collectionID)
	scan, err := s.store.newScan(version)
	if err != nil {
		return err
	}
	if version.serial == unknownNumber {
		return nil // no block can be told from an orphan
	}
	scan.withValues = true

	passedDamage, err := s.eachLinkedBlock(scan, version.segmentOf(collectionID, block.Records), use)
	metDamage := passedDamage || errors.Is(err, block.ErrCorrupt)
	// The list of free pages is the header's, and says nothing of what an older catalogue had in use.
	if !metDamage || isEarlier {
		return err
	}
	return s.eachFoundBlock(collectionID, block.Records, func(id block.ID, data []byte, inUse bool) error {
		if inUse && !scan.dead[id] {
			use(id, data)
		}
		return nil
	})
}

// eachLinkedBlock hands use the sound blocks of a scan that links lead to.
func (s *Salvage) eachLinkedBlock(
	scan blockScan, seg segment.ID, use func(block.ID, []byte),
) (passedDamage bool, err error) {
	noteDamage := func(error) { passedDamage = true }
	err = s.store.readPages(scan.version, func(snapshot pages.Snapshot) error {
		bucket, err := snapshot.FindBucket(seg.Name())
		if err != nil {
			return err
		}
		return snapshot.WalkSound(bucket, noteDamage, func(item pages.Item) error {
			b, ok, err := scan.readItem(seg, item)
			if ok {
				use(b.ID, b.Data())
			}
			return err
		})
	})
	return passedDamage, err
}

// eachFoundBlock hands use, in order, the sound blocks from the search that were written to a collection's
// segment no later than the version. inUse is as searchResult.readBlock returns it.
func (s *Salvage) eachFoundBlock(
	collectionID uint64, kind block.Kind, use func(id block.ID, data []byte, inUse bool) error,
) error {
	found, err := s.search()
	if err != nil {
		return err
	}
	version, _ := s.versionOf(collectionID)
	seg := version.segmentOf(collectionID, kind)
	if seg.From == 0 {
		return nil
	}

	for _, id := range found.ids {
		if id.Kind() != kind || id.Serial() < seg.From || id.Serial() > version.serial {
			continue
		}
		data, inUse, err := found.readBlock(collectionID, id)
		if err != nil {
			return err
		}
		if data == nil {
			continue
		}
		if err := use(id, data, inUse); err != nil {
			return err
		}
	}
	return nil
}
