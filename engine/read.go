package engine

import (
	"errors"

	"github.com/geodb-go/geodb/builder"
	"github.com/geodb-go/geodb/storage"
)

// How a query runs
//
// A query finds a version of its collection, checks its arguments against that version's
// settings, and hands both to package query, which does the geometry. A version is
// immutable, so the only danger is that a later commit frees its blocks while the query
// reads them. There are two ways to meet that danger.
//
// The pinned path is always right. It asks the collection's source (see source.go) for the
// present version, and keeps that version's blocks until the query is over. For a live
// collection this means a snapshot, which takes a lock and allocates. The version that
// it finds is noted in Collection.last.
//
// The warm path reuses the version in Collection.last if no commit has come since, and pins
// nothing. That is safe because a block never changes and its id is never used again: a
// read gives either the right block or an error. So an answer from the warm path is right,
// and after any error the query runs again on the pinned path. That second run also
// reports bad arguments, with the collection's name.
//
// Short queries call ask, which tries the warm path first. Long ones call askPinned, as
// running twice would cost more than the pin. Iterators call read, and queries of two
// collections call readPair.

// purpose says what a query needs of a version.
type purpose uint8

const (
	// forRecords needs only the table of records, so damage to the indexes does not stop it.
	forRecords purpose = iota
	// forSearch needs the indexes of the whole collection. The query itself applies the
	// selection of a view, through search.bind.
	forSearch
	// forShape needs indexes that hold just the records in question, as a width or a hull
	// does. A view builds a tree of its selected rows for it.
	forShape
)

// scope is what one query reads.
type scope struct {
	*builder.Version
	db *DB
	// snapshot is where the version came from. It is nil in a transaction and on the warm path.
	snapshot *Snapshot
	// selection is nil unless the query has yet to apply the selection of a view.
	selection *selection
	// others has a version for each of selection.others.
	others []*builder.Version
	// provisional keeps the version from the warm path, because its source must see each query.
	provisional bool
	// unfit, if set, is the error of any query that needs more of the version than its records.
	unfit error
}

// lastRead is what the pinned path last found for a collection. It never changes.
type lastRead struct {
	// version is nil if the warm path must not use it.
	version  *builder.Version
	settings *builder.Settings
	// commit is the version of the catalogue that was read. It is nil in a transaction.
	commit *storage.Version
	// snapshot is set for a collection of a Snapshot, which later commits do not outdate.
	snapshot *Snapshot
}

// nothingRead is the lastRead of a new collection, and always that of a view.
var nothingRead lastRead

// warm returns the version for the warm path, or nil if the query must take the pinned one.
// It only loads memory that readers do not write, and must stay small enough to inline.
func (c *Collection) warm() *builder.Version {
	last := c.last.Load()
	if c.db.closed.Load() {
		return nil
	}
	if last.snapshot != nil {
		if last.snapshot.closed.Load() {
			return nil
		}
	} else if last.commit != c.db.store.Current() {
		return nil
	}
	return last.version
}

// ask returns the answer to a short query, which it may run twice: warm, and then pinned.
func ask[T any](c *Collection, p purpose, query func(scope) (T, error)) (T, error) {
	// A view can search the warm version of its whole collection, unless it has to pin others.
	whole, selection := c.splitView()
	mustPin := selection != nil && (p == forShape || len(selection.others) > 0)

	if version := whole.warm(); version != nil && !mustPin {
		answer, err := query(scope{Version: version, db: c.db, selection: selection})
		if err == nil {
			return answer, nil
		}
	}
	return askPinned(c, p, query)
}

// askPinned returns the answer to a query on the pinned path, or the zero value with an error.
func askPinned[T any](c *Collection, p purpose, query func(scope) (T, error)) (T, error) {
	var answer T
	err := c.read(p, func(in scope) error {
		found, err := query(in)
		if err == nil {
			answer = found
		}
		return err
	})
	return answer, err
}

// read runs use on the present version, which stays pinned meanwhile.
func (c *Collection) read(p purpose, use func(scope) error) error {
	pins := newPinSet()
	defer pins.release()

	in, err := c.pin(pins, p)
	if err != nil {
		return err
	}
	err = use(in)
	return c.queryError(in.snapshot, err)
}

// readPair is read for two collections. Two live ones of the same DB are read at one commit.
func (c *Collection) readPair(other *Collection, p purpose, use func(a, b scope) error) error {
	pins := newPinSet()
	defer pins.release()

	a, err := c.pin(pins, p)
	if err != nil {
		return err
	}
	b, err := other.pin(pins, p)
	if err != nil {
		return err
	}
	err = use(a, b)
	err = other.queryError(b.snapshot, err)
	return c.queryError(a.snapshot, err)
}

// pin returns the present version, ready for the given purpose, and adds it to pins.
func (c *Collection) pin(pins *pinSet, p purpose) (scope, error) {
	if c.db.closed.Load() && c.source.live() {
		return scope{}, ErrClosed // with no label, as it is about the whole database
	}
	in, err := c.source.pin(pins)
	if err != nil {
		return scope{}, c.labelError(err)
	}
	if in.selection == nil {
		c.remember(&in)
	}

	if p != forRecords && in.Damage != nil {
		return scope{}, c.queryError(in.snapshot, in.Damage)
	}
	if p != forRecords && in.unfit != nil {
		return scope{}, c.labelError(in.unfit)
	}
	if p == forShape && in.selection != nil {
		subset, err := in.shapeVersion()
		if err != nil {
			return scope{}, c.queryError(in.snapshot, err)
		}
		return scope{Version: subset, db: in.db, snapshot: in.snapshot}, nil
	}
	return in, nil
}

// remember notes a pinned version in c.last, for the warm path and for the settings.
func (c *Collection) remember(in *scope) {
	next := lastRead{settings: &in.Settings}
	if in.snapshot != nil {
		next.commit = in.snapshot.stored
		if in.Damage == nil && !in.provisional {
			next.version = in.Version
		}
		if !c.source.live() {
			next.snapshot = in.snapshot
		}
	}

	// Storing only what is new keeps readers from contending for the cache line.
	if next != *c.last.Load() {
		c.last.Store(new(next))
	}
}

// queryError returns what to tell the caller of a query of c that ended with err. The
// snapshot is the one that the query read, or nil.
func (c *Collection) queryError(snapshot *Snapshot, err error) error {
	if err == nil {
		return nil
	}
	// Blocks go missing from a snapshot that is closed while in use, and that is no damage.
	if snapshot != nil && errors.Is(err, ErrCorrupt) {
		if ended := snapshot.usable(); ended != nil {
			err = ended
		}
	}
	return c.labelError(err)
}
