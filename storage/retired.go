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

// lastSeenSerial returns the serial number up to which the versions may see a retired segment's blocks, or
// zero if none of them has the segment.
func lastSeenSerial(seg segment.ID, needed versionList) uint64 {
	holder := needed.lastWith(seg)
	if holder == nil {
		return 0
	}
	return holder.serial
}

// canTrim reports whether a retired segment is sound, and may hold blocks that no needed version sees.
func (s *Store) canTrim(seg segment.ID, needed versionList) bool {
	if s.damagedSegments()[seg] != nil {
		return false
	}
	trimmedTo, wasTrimmed := s.writer.trimmedTo[seg]
	return !wasTrimmed || lastSeenSerial(seg, needed) < trimmedTo
}

func (s *Store) canTrimAny(needed versionList) bool {
	return slices.ContainsFunc(s.writer.retired, func(seg segment.ID) bool { return s.canTrim(seg, needed) })
}

// trimRetired frees about the wanted number of pages from retired segments, in one bbolt commit.
func (s *Store) trimRetired(needed versionList, wantedPages int) error {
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
			lastSeen := lastSeenSerial(seg, needed)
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
		} else {
			w.trimmedTo[seg] = serial
		}
	}
	w.retired = slices.DeleteFunc(w.retired, func(seg segment.ID) bool {
		serial, ok := finished[seg]
		return ok && serial == 0
	})
}
