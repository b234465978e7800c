package storage

import (
	"slices"

	"github.com/geodb-go/geodb/internal/block"
	"github.com/geodb-go/geodb/internal/immutable"
	"github.com/geodb-go/geodb/storage/internal/garbage"
	"github.com/geodb-go/geodb/storage/internal/segment"
)

// Version is the catalogue as one transaction left it. It never changes, and shares the entries that the
// transaction did not change with the version before.
type Version struct {
	format uint64
	number uint64 // counts the transactions up to this one
	serial uint64 // blocks with a higher serial number are not part of this version

	collectionIDs immutable.Map[string, uint64] // by name
	entries       immutable.Map[uint64, Entry]  // by collection id

	// file is the one that a follower has read this version from. It is nil in any other Store.
	file *file
}

// Format returns the number of the file format that this version is stored in.
func (v *Version) Format() int { return int(v.format) }

// Number counts the transactions up to the one that made this version.
func (v *Version) Number() uint64 { return v.number }

// stamp returns the number under which the version's transaction lists garbage. It rises with each version,
// also across an upgrade. From format 3 on it is the serial number, so that a follower's pin is one number.
func (v *Version) stamp() uint64 {
	if v.format < firstFollowedFormat {
		return v.number
	}
	return max(v.serial, v.number) // a salvage can take an earlier format for the latest
}

// Entry returns the entry of the named collection.
func (v *Version) Entry(name string) (Entry, bool) {
	collectionID, ok := v.collectionIDs.Get(name)
	if !ok {
		return Entry{}, false
	}
	return v.entries.Get(collectionID)
}

// Names returns the names of the collections, in order.
func (v *Version) Names() []string {
	var names []string
	for name := range v.collectionIDs.All() {
		names = append(names, name)
	}
	slices.Sort(names)
	return names
}

// add adds an entry to a version that is still being made.
func (v *Version) add(e Entry) {
	v.collectionIDs = v.collectionIDs.With(e.name, e.CollectionID)
	v.entries = v.entries.With(e.CollectionID, e)
}

// remove removes an entry from a version that is still being made.
func (v *Version) remove(e Entry) {
	v.collectionIDs = v.collectionIDs.Without(e.name)
	v.entries = v.entries.Without(e.CollectionID)
}

// segmentOf returns a collection's segment of one kind. Its From is zero if there is none.
func (v *Version) segmentOf(collectionID uint64, kind block.Kind) segment.ID {
	entry, _ := v.entries.Get(collectionID)
	return entry.segment(kind)
}

// has reports whether seg is one of the version's segments.
func (v *Version) has(seg segment.ID) bool {
	entry, ok := v.entries.Get(seg.CollectionID)
	return ok && segment.ValidKind(seg.Kind) && entry.segment(seg.Kind) == seg
}

// versionList is some versions, the oldest first.
type versionList []*Version

// lastWith returns the last version that has a segment, or nil.
func (l versionList) lastWith(seg segment.ID) *Version {
	for _, v := range slices.Backward(l) {
		if v.has(seg) {
			return v
		}
	}
	return nil
}

// segmentOwners maps each segment of the versions to the name of its collection.
func (l versionList) segmentOwners() map[segment.ID]string {
	owners := map[segment.ID]string{}
	for _, v := range l {
		for _, entry := range v.entries.All() {
			for _, seg := range entry.segments() {
				owners[seg] = entry.name
			}
		}
	}
	return owners
}

// forGarbage returns the versions as package garbage takes them.
func (l versionList) forGarbage() []garbage.Version {
	versions := make([]garbage.Version, len(l))
	for i, v := range l {
		versions[i] = garbage.Version{Number: v.stamp(), Serial: v.serial}
	}
	return versions
}
