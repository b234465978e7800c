package storage

import (
	"bytes"
	"cmp"
	"encoding/binary"
	"errors"
	"fmt"
	"slices"
	"strings"

	bolt "go.etcd.io/bbolt"

	"github.com/geodb-go/geodb/internal/block"
	"github.com/geodb-go/geodb/internal/dberr"
	"github.com/geodb-go/geodb/storage/internal/pages"
)

func entryKey(name string) []byte { return []byte(entryPrefix + name) }

func (e Entry) encode() ([]byte, error) {
	stored, err := e.Header()
	out := make(block.Encoder, 0, len(stored)+64)
	out.Uvarint(e.Space)
	for _, from := range e.from[:format1Kinds] {
		out.Uvarint(from)
	}
	out.Count(len(stored))
	out = append(out, stored...)
	if later := e.from[format1Kinds:]; slices.Max(later) != 0 {
		for _, from := range later {
			out.Uvarint(from)
		}
	}
	return out, err
}

func decodeEntry(name string, data []byte) (Entry, error) {
	in := block.NewDecoder(data)
	e := Entry{Space: in.Uvarint(), name: name}
	for i := range format1Kinds {
		e.from[i] = in.Uvarint()
	}
	e.header = &header{stored: in.Bytes(in.Count(1))}
	for i := format1Kinds; i < kindCount && in.Len() > 0; i++ {
		e.from[i] = in.Uvarint()
	}
	return e, in.Finish()
}

// state is what the file says of itself.
type state struct {
	version *Version
	// serial is the highest number given out, which is above the version's while
	// a transaction has stored blocks and not committed.
	serial uint64
	// digest sums entryDigest over the entries. It exposes one that was lost, added
	// or replaced by an older one.
	digest uint64
}

func entryDigest(key, data []byte) uint64 { return 1<<32 + uint64(checksum(key, data)) }

// put must be part of every bbolt commit. It records the commit's number, so
// that a damaged link to an old copy of the catalogue cannot turn back time.
func (s *state) put(tx *bolt.Tx) error {
	var out block.Encoder
	out.Uint64s([]uint64{uint64(tx.ID()), s.version.number, s.version.serial, s.serial, s.digest})
	return putSealed(tx.Bucket([]byte(catalogueBucket)), []byte(stateKey), out)
}

func putSealed(bucket *bolt.Bucket, key, data []byte) error {
	return bucket.Put(key, seal(key, data))
}

// advance moves the stored catalogue on to next, which differs only in the named
// entries. They are in order, as bbolt is slow to take many keys in any other.
func (s *state) advance(tx *bolt.Tx, next *Version, names []string) error {
	bucket := tx.Bucket([]byte(catalogueBucket))
	if s.version.format != next.format {
		if err := putSealed(bucket, []byte(formatKey), binary.AppendUvarint(nil, next.format)); err != nil {
			return err
		}
	}
	for _, name := range names {
		key := entryKey(name)
		if old, existed := s.version.Entry(name); existed {
			data, err := old.encode()
			if err != nil {
				return err
			}
			s.digest -= entryDigest(key, data)
		}
		entry, exists := next.Entry(name)
		if !exists {
			if err := bucket.Delete(key); err != nil {
				return err
			}
			continue
		}
		data, err := entry.encode()
		s.digest += entryDigest(key, data)
		if err = cmp.Or(err, putSealed(bucket, key, data)); err != nil {
			return err
		}
	}
	s.version = next
	return nil
}

// start writes a whole catalogue to an empty file.
func (s *state) start(tx *bolt.Tx, version *Version) error {
	for _, name := range []string{garbageBucket, catalogueBucket} {
		if _, err := tx.CreateBucket([]byte(name)); err != nil {
			return err
		}
	}
	s.version = &Version{}
	return s.advance(tx, version, version.Names())
}

var errForeign = fmt.Errorf("%w: it is another program's bbolt file", dberr.ErrNotDatabase)

func readCatalogue(snapshot pages.Snapshot, commit uint64) (state, error) {
	var format uint64
	bucket, err := findBucket(snapshot, []byte(catalogueBucket))
	if err != nil {
		if isForeign(snapshot) {
			return state{}, errForeign
		}
	} else {
		format, err = readFormat(snapshot, bucket)
	}
	var found state
	if err == nil {
		found, err = readState(snapshot, bucket, format, commit)
	}
	if errors.Is(err, block.ErrCorrupt) {
		err = fmt.Errorf("catalogue: %w", err)
	}
	return found, err
}

// isForeign tells a sound bbolt file of another program from a damaged one of ours.
func isForeign(snapshot pages.Snapshot) bool {
	ours := false
	err := snapshot.Walk(snapshot.Top(), nil, func(item pages.Item) error {
		_, isSegment := parseSegment(item.Key)
		ours = ours || isSegment || bytes.HasPrefix(item.Key, []byte(bucketPrefix))
		_, err := item.Bucket()
		return err
	})
	return err == nil && !ours
}

func readFormat(snapshot pages.Snapshot, bucket pages.Bucket) (format uint64, err error) {
	err = snapshot.Floor(bucket, []byte(formatKey), func(item pages.Item) error {
		data, err := readSealed(catalogueBucket, item)
		if string(item.Key) == formatKey {
			format = block.NewDecoder(data).Uvarint()
		}
		return err
	})
	switch {
	case err != nil:
		return 0, err
	case format == 0:
		return 0, block.Corruptf("the format version is missing")
	case format > formatVersion:
		return 0, fmt.Errorf("%w: it is format %d, and this release reads up to format %d", dberr.ErrNewerFormat, format, formatVersion)
	}
	return format, nil
}

func readState(snapshot pages.Snapshot, bucket pages.Bucket, format, commit uint64) (state, error) {
	r := catalogueReader{state: state{version: &Version{format: format}}}
	if err := snapshot.Walk(bucket, nil, r.take); err != nil {
		return state{}, err
	}
	return r.state, r.verify(commit)
}

// catalogueReader gathers the items of the catalogue's bucket.
type catalogueReader struct {
	state
	storedCommit, storedDigest uint64
}

func (r *catalogueReader) take(item pages.Item) error {
	data, err := readSealed(catalogueBucket, item)
	if err != nil {
		return err
	}
	if name, ok := strings.CutPrefix(string(item.Key), entryPrefix); ok {
		entry, err := decodeEntry(name, data)
		if err != nil {
			return err
		}
		r.version.add(entry)
		r.digest += entryDigest(item.Key, data)
	} else if string(item.Key) == stateKey {
		var fields [5]uint64
		in := block.NewDecoder(data)
		in.Uint64s(fields[:])
		r.storedCommit, r.version.number, r.version.serial, r.serial, r.storedDigest = fields[0], fields[1], fields[2], fields[3], fields[4]
		return in.Finish()
	}
	return nil
}

func (r *catalogueReader) verify(commit uint64) error {
	switch {
	case r.storedCommit != commit:
		return block.Corruptf("it belongs to write %d, but the file is at write %d", r.storedCommit, commit)
	case r.storedDigest != r.digest:
		return block.Corruptf("a collection's entry is missing, stale or extra")
	}
	return nil
}
