package engine

import (
	"errors"
	"fmt"
	"sync/atomic"

	"github.com/geodb-go/geodb/builder"
)

// Collection is a named set of records of one [Schema], with its indexes. A
// Collection that came from a [DB] is live: it sees the latest commit, and follows
// its name through a Drop and a Create.
type Collection struct {
	db     *DB
	name   string
	source source

	// last is what the latest query found. It is never nil.
	last atomic.Pointer[lastRead]
	// lastSolid serves the queries that take the collection as one convex body.
	lastSolid atomic.Pointer[cachedSolid]
	// lastLocate serves Locate.
	lastLocate atomic.Pointer[locateCache]
}

func (db *DB) newCollection(name string, from source) *Collection {
	c := &Collection{db: db, name: name, source: from}
	c.last.Store(&nothingRead)
	return c
}

// openCollection returns a collection, once it has seen that the source has one.
func (db *DB) openCollection(name string, from source) (*Collection, error) {
	c := db.newCollection(name, from)
	if err := c.refresh(); err != nil {
		return nil, err
	}
	return c, nil
}

// refresh brings c.last up to date. Unlike a query, it does not make a transaction
// index its buffered writes.
func (c *Collection) refresh() error {
	tx := c.ownTx()
	if tx == nil {
		return c.read(forRecords, func(scope) error { return nil })
	}

	d, err := tx.draft(c.name)
	if err != nil {
		return c.labelError(err)
	}
	c.last.Store(&lastRead{settings: &d.version.Settings})
	return nil
}

// ownTx returns the open transaction that c writes to, or nil if c is live or read-only.
func (c *Collection) ownTx() *Tx {
	tx, _ := c.source.writeTx()
	return tx
}

// Name returns the collection's name.
func (c *Collection) Name() string { return c.name }

// Schema returns the collection's schema, or the last one seen if the collection
// is gone.
func (c *Collection) Schema() Schema {
	settings := c.settings()
	return schemaOf(&settings)
}

// Space returns what [BuildOptions] last set, even if the collection is damaged.
func (c *Collection) Space() float64 { return c.settings().Space }

// CRS returns what [Collection.SetCRS] last set.
func (c *Collection) CRS() string { return c.settings().CRS }

// settings returns the present settings, or the last ones seen if there are none to read.
func (c *Collection) settings() builder.Settings {
	whole, _ := c.splitView()
	if tx := whole.ownTx(); tx != nil {
		if d, err := tx.draft(c.name); err == nil {
			return d.settings()
		}
	} else if whole.warm() == nil {
		_ = whole.refresh()
	}
	return *whole.last.Load().settings
}

// sameRecords reports whether two collections are the same, or views of the same.
func (c *Collection) sameRecords(other *Collection) bool {
	return c.db == other.db && c.name == other.name && c.bodyKey() == other.bodyKey()
}

// labeledError is an error that already says which collections it is about. It does not embed
// the error, because go doc would then list Open and the other constructors apart from their types.
type labeledError struct{ err error }

func (e labeledError) Error() string { return e.err.Error() }
func (e labeledError) Unwrap() error { return e.err }

// label names c in a message.
func (c *Collection) label() string {
	if key := c.bodyKey(); key != "" {
		return fmt.Sprintf("%.*q (its body %.40q)", MaxNameBytes, c.name, key)
	}
	return fmt.Sprintf("%.*q", MaxNameBytes, c.name)
}

// labelError says that err is about c, unless err is nil or has a label already.
func (c *Collection) labelError(err error) error {
	if needsNoLabel(err) {
		return err
	}
	return labeledError{fmt.Errorf("collection %s: %w", c.label(), err)}
}

// inCollection is labelError where only a name is at hand.
func inCollection(name string, err error) error {
	if needsNoLabel(err) {
		return err
	}
	return labeledError{fmt.Errorf("collection %.*q: %w", MaxNameBytes, name, err)}
}

// inBoth labels an error that may be about either of two collections.
func inBoth(a, b *Collection, err error) error {
	if err == nil {
		return nil
	}
	return labeledError{fmt.Errorf("collections %s and %s: %w", a.label(), b.label(), err)}
}

func needsNoLabel(err error) bool {
	if err == nil {
		return true
	}
	_, labeled := errors.AsType[labeledError](err)
	return labeled
}
