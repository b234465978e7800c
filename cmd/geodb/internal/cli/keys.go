package cli

import (
	"cmp"
	"context"
	"fmt"
	"strconv"

	"github.com/geodb-go/geodb/engine"
)

// keyFinder returns the key of a record, or "" if it has none.
type keyFinder func(id uint64) (string, error)

// keysOf looks up each record as it is asked for.
func keysOf(c *engine.Collection) keyFinder {
	return func(id uint64) (string, error) {
		record, err := c.Get(id)
		return record.Key, err
	}
}

// allKeysOf reads c once, for an answer that names all its records in no order.
func allKeysOf(ctx context.Context, c *engine.Collection) (keyFinder, error) {
	keys := map[uint64]string{}
	for hit, err := range c.Scan(ctx, engine.ScanOptions{ByID: true}) {
		if err != nil {
			return nil, err
		} else if hit.Key != "" {
			keys[hit.ID] = hit.Key
		}
	}
	return func(id uint64) (string, error) { return keys[id], nil }, nil
}

func (s *sheet) keyOf(id uint64, find keyFinder) string {
	key, err := find(id)
	s.err = cmp.Or(s.err, err)
	return key
}

// reference adds the id of a record, and beside it any key.
func (s *sheet) reference(idName, keyName string, id uint64, find keyFinder) {
	s.id(idName, id)
	if key := s.keyOf(id, find); key != "" {
		s.text(keyName, key)
	}
}

// pair adds the ids of two records, and their keys if either has one.
func (s *sheet) pair(ids [2]uint64, first, second keyFinder) {
	s.keyedPair(ids, [2]string{s.keyOf(ids[0], first), s.keyOf(ids[1], second)})
}

// keyedPair is pair for keys that are known.
func (s *sheet) keyedPair(ids [2]uint64, keys [2]string) {
	text := strconv.FormatUint(ids[0], 10) + "," + strconv.FormatUint(ids[1], 10)
	if s.json {
		s.encoded = append(append(append(s.member("ids"), '['), text...), ']')
	} else {
		s.cell("ids", text, false)
	}
	switch a, b := keys[0], keys[1]; {
	case a == "" && b == "":
	case s.json:
		s.encoded = appendJSONList(s.member("keys"), []string{a, b}, func(dst []byte, key string) []byte {
			if key == "" {
				return append(dst, "null"...)
			}
			return appendJSONString(dst, key)
		})
	default:
		s.text("keys", quoteIfUnclear(cmp.Or(a, none))+" "+quoteIfUnclear(cmp.Or(b, none)))
	}
}

// idAndKey names a record in a message.
func idAndKey(r *engine.Record) string {
	if r.Key == "" {
		return strconv.FormatUint(r.ID, 10)
	}
	return fmt.Sprintf("%d with the key %q", r.ID, clip(r.Key, 60))
}
