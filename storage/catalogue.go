package storage

import (
	"encoding/binary"

	bolt "go.etcd.io/bbolt"

	"github.com/geodb-go/geodb/internal/block"
	"github.com/geodb-go/geodb/storage/internal/checksum"
	"github.com/geodb-go/geodb/storage/internal/garbage"
)

// formatVersion is the format that a commit leaves the file in. Each format only adds layouts and fields, and
// all that an earlier one stores stays valid. So the upgrade changes one key.
const formatVersion = 3

const (
	// bucketPrefix starts the name of each of our buckets that is not a segment.
	bucketPrefix    = "geodb."
	catalogueBucket = bucketPrefix + "catalogue"
)

// The keys of the catalogue's bucket.
const (
	formatKey   = "format"
	stateKey    = "state"
	entryPrefix = "/" // followed by a collection's name
)

// The value under stateKey is these numbers, each in eight little-endian bytes. From format 3 on,
// laterFields follow as varints.
const (
	stateCommit        = iota // bbolt's number for the commit that wrote the value, which must be the file's last
	stateVersionNumber        // Version.number
	stateVersionSerial        // Version.serial
	stateLastSerial           // catalogue.lastSerial
	stateDigest               // catalogue.digest
	stateFields
)

// catalogue is what the catalogue's bucket holds.
type catalogue struct {
	version *Version
	// lastSerial is the highest serial number given out. It is above the version's if a transaction has
	// stored blocks and not committed.
	lastSerial uint64
	// digest is the sum of entryDigest over the entries. It exposes an entry that was lost, added or
	// replaced by an older one.
	digest uint64
	space  spaceNotes
	// unpinnedSerial says that a writer which could see no pins may have deleted blocks of the versions whose
	// serial numbers are below it.
	unpinnedSerial uint64
}

// laterFields returns the numbers that format 3 has added to the state, in their stored order.
func (c *catalogue) laterFields() []*uint64 {
	return []*uint64{&c.space.filePages, &c.space.reservePages, &c.space.cleanPages, &c.unpinnedSerial}
}

// entryDigest counts the entry in the high half, and has its checksum in the low half.
func entryDigest(key, data []byte) uint64 { return 1<<32 + uint64(checksum.Of(key, data)) }

func entryKey(name string) []byte { return []byte(entryPrefix + name) }

// create writes a whole version, and an empty list of garbage, to an empty file.
func (c *catalogue) create(tx *bolt.Tx, version *Version) error {
	for _, name := range []string{garbage.Bucket, catalogueBucket} {
		if _, err := tx.CreateBucket([]byte(name)); err != nil {
			return err
		}
	}
	c.version = &Version{}
	return c.advance(tx, version, version.Names())
}

// advance moves the stored catalogue on to next, which differs only in the named entries. The names are in
// order, as bbolt is slow to take many keys out of order.
func (c *catalogue) advance(tx *bolt.Tx, next *Version, names []string) error {
	bucket := tx.Bucket([]byte(catalogueBucket))
	if c.version.format != next.format {
		format := binary.AppendUvarint(nil, next.format)
		if err := checksum.Put(bucket, []byte(formatKey), format); err != nil {
			return err
		}
	}
	for _, name := range names {
		if err := c.advanceEntry(bucket, next, name); err != nil {
			return err
		}
	}
	c.version = next
	return nil
}

// advanceEntry adds, replaces or deletes one stored entry to agree with next, and keeps the digest in step.
func (c *catalogue) advanceEntry(bucket *bolt.Bucket, next *Version, name string) error {
	key := entryKey(name)
	if old, ok := c.version.Entry(name); ok {
		data, err := old.encode()
		if err != nil {
			return err
		}
		c.digest -= entryDigest(key, data)
	}

	entry, ok := next.Entry(name)
	if !ok {
		return bucket.Delete(key)
	}
	data, err := entry.encode()
	if err != nil {
		return err
	}
	c.digest += entryDigest(key, data)
	return checksum.Put(bucket, key, data)
}

// putState must be part of every bbolt commit. It records the commit's number, so that a damaged link to an
// old copy of the catalogue cannot turn back time.
func (c *catalogue) putState(tx *bolt.Tx) error {
	fields := [stateFields]uint64{
		stateCommit:        uint64(tx.ID()),
		stateVersionNumber: c.version.number,
		stateVersionSerial: c.version.serial,
		stateLastSerial:    c.lastSerial,
		stateDigest:        c.digest,
	}
	var out block.Encoder
	out.Uint64s(fields[:])
	if c.version.format >= firstFollowedFormat {
		for _, field := range c.laterFields() {
			out.Uvarint(*field)
		}
	}
	return checksum.Put(tx.Bucket([]byte(catalogueBucket)), []byte(stateKey), out)
}
