package storage

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"sync"

	"github.com/geodb-go/geodb/internal/block"
	"github.com/geodb-go/geodb/internal/dberr"
	"github.com/geodb-go/geodb/internal/hooks"
	"github.com/geodb-go/geodb/storage/internal/pages"
)

// Salvage is a file that is open read-only as far as its damage allows. It is for one goroutine.
type Salvage struct {
	// Doubts says what may be missing from the catalogue, or wrong with what has been read so far.
	Doubts []string

	store  *Store
	header pages.Header
	// earlier says that the catalogue is not that of the header.
	earlier bool
	// sweep reads the whole file, once a link has failed.
	sweep func() (*sweep, error)
}

// OpenDamaged opens a file that Open may refuse. Only LockTimeout of the options counts.
func OpenDamaged(ctx context.Context, path string, cache *block.Cache, options Options) (*Salvage, error) {
	handle, _, err := openRecognized(path, true)
	var f *file
	if err == nil {
		f, err = lockFile(handle, true, options.LockTimeout, hooks.Hooks{})
	}
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	s := &Salvage{}
	found, err := s.findCatalogue(ctx, f)
	if err != nil {
		return nil, errors.Join(fmt.Errorf("%s: %w", path, err), f.close())
	}
	f.fixed, s.store = &s.header, newStore(path, cache, Options{ReadOnly: true}, f, found)
	return s, nil
}

// Close releases the file.
func (s *Salvage) Close() error { return s.store.Close() }

// Version returns the latest catalogue that could be read.
func (s *Salvage) Version() *Version { return s.store.Current() }

func (s *Salvage) doubt(format string, args ...any) {
	if text := fmt.Sprintf(format, args...); !slices.Contains(s.Doubts, text) {
		s.Doubts = append(s.Doubts, text)
	}
}

func (s *Salvage) findCatalogue(ctx context.Context, f *file) (state, error) {
	headers, doubt, err := pages.SoundHeaders(f.handle)
	if err != nil || len(headers) == 0 {
		return state{}, cmp.Or(err, errChanged)
	} else if doubt {
		s.doubt("a header page is unreadable: the last commit is lost if that page held it")
	}
	s.header = headers[0]
	s.sweep = sync.OnceValues(func() (*sweep, error) { return sweepFile(ctx, f.handle, headers[0]) })
	snapshot := s.header.Snapshot(f.handle)
	bucket, err := findBucket(snapshot, []byte(catalogueBucket))
	if err != nil && isForeign(snapshot) {
		return state{}, errForeign
	} else if err != nil {
		return s.sweptCatalogue(snapshot, nil, []error{err})
	}
	found, faults := salvageCatalogue(snapshot, bucket)
	if len(faults) == 0 {
		if err := found.verify(s.header.Commit); err != nil {
			return s.sweptCatalogue(snapshot, nil, []error{err})
		}
		return found.state, nil
	} else if err := errors.Join(faults...); errors.Is(err, dberr.ErrNewerFormat) {
		return state{}, err
	}
	return s.sweptCatalogue(snapshot, &found.state, faults)
}

// sweptCatalogue looks for the last commit's catalogue all over the file. Failing
// that it takes the part that the links led to, or else the latest whole one.
func (s *Salvage) sweptCatalogue(snapshot pages.Snapshot, part *state, faults []error) (state, error) {
	swept, err := s.sweep()
	if err != nil {
		return state{}, err
	}
	var latest catalogueReader
	for _, buckets := range swept.catalogues {
		found, faults := salvageCatalogue(snapshot, buckets...)
		if len(faults) == 0 && latest.storedCommit < found.storedCommit && found.storedCommit <= s.header.Commit {
			latest = found
		}
	}
	switch {
	case latest.storedCommit == s.header.Commit:
		return latest.state, nil
	case part != nil && len(part.version.Names()) > 0:
		for _, fault := range faults {
			s.doubt("whole collections may be lost: catalogue: %v", fault)
		}
		return *part, nil
	case latest.version == nil || len(latest.version.Names()) == 0:
		return state{}, fmt.Errorf("nothing can be recovered, as no copy of the catalogue is left: %w", faults[0])
	}
	s.earlier = true
	s.doubt("the catalogue of the last commit is unreadable: this is the file as of write %d of %d", latest.storedCommit, s.header.Commit)
	return latest.state, nil
}

// salvageCatalogue reads a catalogue that lies in some buckets, and goes on past a damaged entry.
func salvageCatalogue(snapshot pages.Snapshot, buckets ...pages.Bucket) (r catalogueReader, faults []error) {
	// Without the state, no block can be told from a later one.
	r.version = &Version{format: formatVersion, number: math.MaxUint64, serial: math.MaxUint64}
	note := func(fault error) { faults = append(faults, fault) }
	for _, bucket := range buckets {
		if _, err := readFormat(snapshot, bucket); errors.Is(err, dberr.ErrNewerFormat) {
			note(err)
		} else if err := snapshot.WalkSound(bucket, note, r.take); err != nil {
			note(err)
		}
	}
	if err := r.verify(r.storedCommit); err != nil && len(faults) == 0 {
		note(err)
	}
	return r, faults
}

// Reader returns a reader of a collection's records that also finds blocks to which no link leads.
func (s *Salvage) Reader(space uint64) *block.Reader {
	return &block.Reader{Source: salvageSource{s, space}, Cache: s.store.cache}
}

type salvageSource struct {
	*Salvage
	space uint64
}

// Read implements block.Source.
func (s salvageSource) Read(id block.ID, use func([]byte) error) error {
	linked := false
	err := source{s.store, s.space}.Read(id, func(data []byte) error { linked = true; return use(data) })
	if linked || !errors.Is(err, block.ErrCorrupt) {
		return err
	}
	swept, failure := s.sweep()
	if failure != nil {
		return failure
	}
	data, inUse, failure := swept.read(s.space, id)
	if failure != nil || data == nil {
		return cmp.Or(failure, err)
	} else if !inUse {
		s.doubt(unlinkedDoubt)
	}
	return use(data)
}

const unlinkedDoubt = "some records come from pages that may have been free: their checksums hold, but a commit that a crash cut short could have left them"

// Log is Store.Log. With swept, it passes over damage, and so may leave gaps.
func (s *Salvage) Log(space uint64, swept bool, use func(block.ID, []byte) error) error {
	if !swept {
		// A log that the last commit has retired loses its first blocks first.
		if s.earlier {
			return block.Corruptf("the pending changes belong to an earlier commit")
		}
		return s.store.Log(s.Version(), space, use)
	}
	return s.eachSwept(space, block.Pending, func(id block.ID, data []byte, inUse bool) error {
		if !inUse {
			s.doubt(unlinkedDoubt)
		}
		return use(id, data)
	})
}

// SoundBlocks hands use each block of a collection's records that is provably part
// of the version, passing over what is damaged. It may show one twice.
func (s *Salvage) SoundBlocks(space uint64, use func(block.ID, []byte)) error {
	version := s.Version()
	entry, _ := version.entries.Get(space)
	scan, err := s.store.scanOf(version, true)
	if err != nil || version.serial == math.MaxUint64 {
		return err
	}
	whole := true
	err = s.store.view(func(snapshot pages.Snapshot) error {
		bucket, err := findBucket(snapshot, entry.segment(block.Records).name())
		if err != nil {
			return err
		}
		return snapshot.WalkSound(bucket, func(error) { whole = false }, func(item pages.Item) error {
			b, wanted, err := scan.take(entry.segment(block.Records), item)
			if wanted {
				use(b.id, b.value[:b.size-checksumBytes])
			}
			return err
		})
	})
	if s.earlier || whole && !errors.Is(err, block.ErrCorrupt) {
		return err
	}
	return s.eachSwept(space, block.Records, func(id block.ID, data []byte, inUse bool) error {
		if inUse && !scan.dead[id] {
			use(id, data)
		}
		return nil
	})
}

// eachSwept visits, in order, the swept blocks that were written to a segment of the version.
func (s *Salvage) eachSwept(space uint64, kind block.Kind, use func(id block.ID, data []byte, inUse bool) error) error {
	swept, err := s.sweep()
	if err != nil {
		return err
	}
	entry, _ := s.Version().entries.Get(space)
	from := entry.segment(kind).from
	for _, id := range swept.ids {
		if id.Kind() != kind || from == 0 || id.Serial() < from || id.Serial() > s.Version().serial {
			continue
		}
		data, inUse, err := swept.read(space, id)
		if data != nil {
			err = use(id, data, inUse)
		}
		if err != nil {
			return err
		}
	}
	return nil
}
