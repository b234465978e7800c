package storage

import (
	"bytes"
	"errors"
	"fmt"
	"strings"

	"github.com/geodb-go/geodb/internal/block"
	"github.com/geodb-go/geodb/internal/dberr"
	"github.com/geodb-go/geodb/storage/internal/checksum"
	"github.com/geodb-go/geodb/storage/internal/pages"
	"github.com/geodb-go/geodb/storage/internal/segment"
)

var errForeign = fmt.Errorf("%w: it is another program's bbolt file", dberr.ErrNotDatabase)

// findCatalogue returns the catalogue's bucket in a snapshot, and the file's format.
func findCatalogue(snapshot pages.Snapshot) (pages.Bucket, uint64, error) {
	bucket, err := snapshot.FindBucket([]byte(catalogueBucket))
	if err != nil && isForeign(snapshot) {
		return pages.Bucket{}, 0, errForeign
	}
	if err != nil {
		return pages.Bucket{}, 0, inCatalogue(err)
	}
	format, err := readFormat(snapshot, bucket)
	return bucket, format, inCatalogue(err)
}

// readState returns a snapshot's catalogue without its entries, which takes a few reads however many those
// are. It fails with errOldFormat if the file cannot be followed.
func readState(snapshot pages.Snapshot) (catalogue, error) {
	bucket, format, err := findCatalogue(snapshot)
	if err != nil {
		return catalogue{}, err
	}
	if format < firstFollowedFormat {
		return catalogue{}, errOldFormat
	}
	r := catalogueReader{found: catalogue{version: &Version{format: format}}}
	err = snapshot.Floor(bucket, []byte(stateKey), r.addItem)
	return r.found, inCatalogue(err)
}

// readCatalogue reads and verifies the catalogue of a snapshot, which bbolt's given commit left.
func readCatalogue(snapshot pages.Snapshot, commit uint64) (catalogue, error) {
	bucket, format, err := findCatalogue(snapshot)
	if err != nil {
		return catalogue{}, err
	}

	r := catalogueReader{found: catalogue{version: &Version{format: format}}}
	if err := snapshot.Walk(bucket, nil, r.addItem); err != nil {
		return catalogue{}, inCatalogue(err)
	}
	if err := r.verify(commit); err != nil {
		return catalogue{}, inCatalogue(err)
	}
	return r.found, nil
}

// inCatalogue says where some damage lies. It leaves other errors as they are.
func inCatalogue(err error) error {
	if errors.Is(err, block.ErrCorrupt) {
		return fmt.Errorf("catalogue: %w", err)
	}
	return err
}

// isForeign tells a sound bbolt file of another program from a damaged one of ours.
func isForeign(snapshot pages.Snapshot) bool {
	hasOurBucket := false
	err := snapshot.Walk(snapshot.Top(), nil, func(item pages.Item) error {
		_, isSegment := segment.ParseName(item.Key)
		if isSegment || bytes.HasPrefix(item.Key, []byte(bucketPrefix)) {
			hasOurBucket = true
		}
		_, err := item.Bucket()
		return err
	})
	return err == nil && !hasOurBucket
}

// readFormat returns the file's format, and refuses a later one than this release knows.
func readFormat(snapshot pages.Snapshot, bucket pages.Bucket) (uint64, error) {
	var format uint64
	err := snapshot.Floor(bucket, []byte(formatKey), func(item pages.Item) error {
		data, err := checksum.Read(catalogueBucket, item)
		if err != nil {
			return err
		}
		if string(item.Key) == formatKey {
			format = block.NewDecoder(data).Uvarint()
		}
		return nil
	})
	switch {
	case err != nil:
		return 0, err
	case format == 0:
		return 0, block.Corruptf("the format version is missing")
	case format > formatVersion:
		return 0, fmt.Errorf("%w: it is format %d, and this release reads up to format %d",
			dberr.ErrNewerFormat, format, formatVersion)
	}
	return format, nil
}

// catalogueReader gathers the items of the catalogue's bucket.
type catalogueReader struct {
	// found has the digest of the entries that were read.
	found catalogue
	// storedCommit and storedDigest are what the state says.
	storedCommit uint64
	storedDigest uint64
}

func (r *catalogueReader) addItem(item pages.Item) error {
	data, err := checksum.Read(catalogueBucket, item)
	if err != nil {
		return err
	}
	if string(item.Key) == stateKey {
		return r.setState(data)
	}
	name, isEntry := strings.CutPrefix(string(item.Key), entryPrefix)
	if !isEntry {
		return nil
	}

	entry, err := decodeEntry(name, data)
	if err != nil {
		return err
	}
	r.found.version.add(entry)
	r.found.digest += entryDigest(item.Key, data)
	return nil
}

func (r *catalogueReader) setState(data []byte) error {
	var fields [stateFields]uint64
	in := block.NewDecoder(data)
	in.Uint64s(fields[:])
	r.storedCommit = fields[stateCommit]
	r.found.version.number = fields[stateVersionNumber]
	r.found.version.serial = fields[stateVersionSerial]
	r.found.lastSerial = fields[stateLastSerial]
	r.storedDigest = fields[stateDigest]
	for _, field := range r.found.laterFields() {
		if in.Len() > 0 {
			*field = in.Uvarint()
		}
	}
	return in.Finish()
}

// verify requires that what was read is the whole catalogue of bbolt's given commit.
func (r *catalogueReader) verify(commit uint64) error {
	if r.storedCommit != commit {
		return block.Corruptf("it belongs to write %d, but the file is at write %d", r.storedCommit, commit)
	}
	if r.storedDigest != r.found.digest {
		return block.Corruptf("a collection's entry is missing, stale or extra")
	}
	return nil
}
