package storage

import (
	"errors"
	"fmt"
	"math"

	"github.com/geodb-go/geodb/internal/dberr"
	"github.com/geodb-go/geodb/storage/internal/pages"
)

// unknownNumber stands for the number and the serial of a version whose state is lost. It is above all
// others, so no block is left out for being too new.
const unknownNumber = math.MaxUint64

// findCatalogue returns the best catalogue that the file still has. In order of preference, that is:
//
//  1. the last commit's, through its links;
//  2. the last commit's, from the search of every page;
//  3. the entries of the last commit's that the links still lead to, and the others as in 4;
//  4. the latest whole catalogue of an earlier commit, from the search.
func (s *Salvage) findCatalogue(snapshot pages.Snapshot) (catalogue, error) {
	bucket, err := snapshot.FindBucket([]byte(catalogueBucket))
	if err != nil && isForeign(snapshot) {
		return catalogue{}, errForeign
	}
	if err != nil {
		return s.searchForCatalogue(nil, []error{err})
	}

	linked, faults := readDamagedCatalogue(snapshot, []pages.Bucket{bucket})
	if err := errors.Join(faults...); errors.Is(err, dberr.ErrNewerFormat) {
		return catalogue{}, err
	}
	if len(faults) > 0 {
		return s.searchForCatalogue(&linked, faults)
	}
	if err := linked.verify(s.header.Commit); err != nil {
		return s.searchForCatalogue(nil, []error{err})
	}
	return linked.found, nil
}

// searchForCatalogue makes the choices 2 to 4 of findCatalogue. partial is what the links led to, or nil,
// and faults are what went wrong with them.
func (s *Salvage) searchForCatalogue(partial *catalogueReader, faults []error) (catalogue, error) {
	found, err := s.search()
	if err != nil {
		return catalogue{}, err
	}
	latest := latestWholeCatalogue(found, s.header.Commit)
	if latest.storedCommit == s.header.Commit {
		return latest.found, nil
	}

	if partial != nil && partial.found.hasCollections() {
		for _, fault := range faults {
			s.addDoubt(fmt.Sprintf("whole collections may be lost: catalogue: %v", fault))
		}
		s.addEarlierEntries(partial, latest)
		return partial.found, nil
	}

	if !latest.found.hasCollections() {
		return catalogue{}, fmt.Errorf(
			"nothing can be recovered, as no copy of the catalogue is left: %w", faults[0])
	}
	for collectionID := range latest.found.version.entries.All() {
		s.earlier[collectionID] = latest.found.version
	}
	s.addDoubt(fmt.Sprintf("the catalogue of the last commit is unreadable: "+
		"this is the file as of write %d of %d", latest.storedCommit, s.header.Commit))
	return latest.found, nil
}

// addEarlierEntries adds to a partial catalogue the collections that only an earlier, whole one has.
func (s *Salvage) addEarlierEntries(partial *catalogueReader, whole catalogueReader) {
	hasAllEntries := partial.storedDigest == partial.found.digest
	if hasAllEntries || !whole.found.hasCollections() {
		return
	}
	earlier := whole.found.version
	for _, name := range earlier.Names() {
		if _, exists := partial.found.version.Entry(name); exists {
			continue
		}
		entry, _ := earlier.Entry(name)
		partial.found.version.add(entry)
		s.earlier[entry.CollectionID] = earlier
		s.addDoubt(fmt.Sprintf("collection %q is as of write %d of %d: its last entry is unreadable, "+
			"or it has been dropped since", name, whole.storedCommit, s.header.Commit))
	}
}

func (c *catalogue) hasCollections() bool { return c.version != nil && len(c.version.Names()) > 0 }

// latestWholeCatalogue returns the latest candidate that is whole and no later than lastCommit, or the zero
// value. A later one would be from a commit that never finished.
func latestWholeCatalogue(found *searchResult, lastCommit uint64) catalogueReader {
	var latest catalogueReader
	for _, parts := range found.catalogueCandidates() {
		r, faults := readDamagedCatalogue(found.snapshot, parts)
		if len(faults) > 0 || r.storedCommit > lastCommit {
			continue
		}
		if r.storedCommit > latest.storedCommit {
			latest = r
		}
	}
	return latest
}

// readDamagedCatalogue reads a catalogue that lies in some parts, and goes on past damage. If it returns no
// fault, the catalogue is the whole one of some commit.
func readDamagedCatalogue(snapshot pages.Snapshot, parts []pages.Bucket) (r catalogueReader, faults []error) {
	r.found.version = &Version{format: formatVersion, number: unknownNumber, serial: unknownNumber}
	addFault := func(fault error) { faults = append(faults, fault) }
	for _, part := range parts {
		// A part need not hold the format, so only a newer one counts as a fault.
		format, err := readFormat(snapshot, part)
		if errors.Is(err, dberr.ErrNewerFormat) {
			addFault(err)
			continue
		}
		if err == nil {
			r.found.version.format = format
		}
		if err := snapshot.WalkSound(part, addFault, r.addItem); err != nil {
			addFault(err)
		}
	}
	if len(faults) > 0 {
		return r, faults
	}
	if err := r.verify(r.storedCommit); err != nil {
		addFault(err)
	}
	return r, faults
}
