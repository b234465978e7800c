package storage

import (
	"slices"

	bolt "go.etcd.io/bbolt"

	"github.com/geodb-go/geodb/storage/internal/pages"
	"github.com/geodb-go/geodb/storage/internal/segment"
)

// The blocks of a retired segment are on no list of garbage. A needed version that still has the segment
// may see any of them up to its own serial number. Trimming deletes the blocks above that number, and the
// whole segment once no needed version has it. All these functions need writeLock.

// retire notes segments that are in the file, and that a stored version and all later ones lack.
func (w *writerState) retire(segments []segment.ID, by *Version) {
	w.retired = append(w.retired, segments...)
	for _, seg := range segments {
		w.retiredBy[seg] = by.serial
	}
}

// lastSeenSerial returns the serial number up to which the needed versions may see a retired segment's blocks,
// or zero if none of them has the segment. A follower's version is taken to have every segment that was
// started before it and is not known to have been retired by then.
func (w *writerState) lastSeenSerial(seg segment.ID, needed needs) uint64 {
	var last uint64
	if holder := needed.own.lastWith(seg); holder != nil {
		last = holder.serial
	}
	for _, serial := range needed.followed {
		if seg.From <= serial && serial < w.retiredBy[seg] {
			last = max(last, serial)
		}
	}
	return last
}

// canTrim reports whether a retired segment is sound, and may hold blocks that no needed version sees.
func (s *Store) canTrim(seg segment.ID, needed needs) bool {
	if s.damagedSegments()[seg] != nil {
		return false
	}
	trimmedTo, wasTrimmed := s.writer.trimmedTo[seg]
	return !wasTrimmed || s.writer.lastSeenSerial(seg, needed) < trimmedTo
}

func (s *Store) canTrimAny(needed needs) bool {
	return slices.ContainsFunc(s.writer.retired, func(seg segment.ID) bool { return s.canTrim(seg, needed) })
}

// trimRetired frees about the wanted number of pages from retired segments, in one bbolt commit.
func (s *Store) trimRetired(needed needs, wantedPages int) error {
	w := &s.writer
	finished := map[segment.ID]uint64{} // as in trimmedTo
	err := s.update(func(tx *bolt.Tx, before pages.Snapshot) error {
		missingPages := wantedPages
		for _, seg := range w.retired {
			if missingPages <= 0 {
				break
			}
			if !s.canTrim(seg, needed) {
				continue
			}
			lastSeen := w.lastSeenSerial(seg, needed)
			freedBytes, complete, err := segment.Trim(tx, before, seg, lastSeen, missingPages*pages.Size)
			if err != nil {
				return err
			}
			if !complete {
				break
			}
			finished[seg] = lastSeen
			missingPages -= freedBytes/pages.Size + 1
		}
		return nil
	})
	if err != nil {
		return err
	}
	w.noteTrimmed(finished)
	return nil
}

// noteTrimmed records how far some segments have been trimmed. One that was trimmed to zero is gone.
func (w *writerState) noteTrimmed(finished map[segment.ID]uint64) {
	for seg, serial := range finished {
		if serial == 0 {
			delete(w.trimmedTo, seg)
			delete(w.retiredBy, seg)
		} else {
			w.trimmedTo[seg] = serial
		}
	}
	w.retired = slices.DeleteFunc(w.retired, func(seg segment.ID) bool {
		serial, ok := finished[seg]
		return ok && serial == 0
	})
}
