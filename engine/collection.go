package engine

import (
	"cmp"
	"errors"
	"sync/atomic"

	"github.com/geodb-go/geodb/builder"
	"github.com/geodb-go/geodb/storage"
)

// Collection is a named set of records of one [Schema], with its indexes. It is
// live if it came from a [DB], and then follows its name through a Drop and a
// Create.
type Collection struct {
	db   *DB
	name string
	// At most one of these is set.
	snapshot *Snapshot
	tx       *Tx
	// borrowed is set if the snapshot stands in for the latest commit.
	borrowed bool
	// Both are set for a view that Select returned, and from has no selection.
	selection *selection
	from      *Collection
	// member is set for a collection that Body returned.
	member *member

	last     atomic.Pointer[view]
	prepared atomic.Pointer[prepared]
}

// view is a collection in one commit. In a transaction, stored is nil.
type view struct {
	stored *storage.Version
	// version is nil if the indexes cannot be used.
	version  *builder.Version
	settings *builder.Settings
}

// Name returns the collection's name.
func (c *Collection) Name() string { return c.name }

// Schema returns the collection's schema, or the last one seen if the collection
// is gone.
func (c *Collection) Schema() Schema { return schemaOf(new(c.settings())) }

// Space returns what [BuildOptions] last set, even if the collection is damaged.
func (c *Collection) Space() float64 { return c.settings().Space }

// CRS returns what [Collection.SetCRS] last set.
func (c *Collection) CRS() string { return c.settings().CRS }

func (c *Collection) settings() builder.Settings {
	if c = c.whole(); c.tx != nil && c.member == nil {
		if d, err := c.tx.draft(c.name); err == nil {
			settings := d.version.Settings
			settings.Eps = d.eps
			return settings
		}
	} else if c.warm() == nil {
		_, _ = c.opened() // on failure the last view stands
	}
	return *c.last.Load().settings
}

func (c *Collection) live() bool { return c.tx == nil && c.snapshot == nil }

// in returns the collection as a snapshot has it, for use through read only.
func (c *Collection) in(s *Snapshot) *Collection {
	whole := &Collection{db: c.db, snapshot: s, name: c.name, borrowed: true, member: c.whole().member}
	if whole.last.Store(&cold); c.selection == nil {
		return whole
	}
	return whole.viewOf(c.selection)
}

// opened returns c with a view, without indexing a transaction's pending writes.
func (c *Collection) opened() (*Collection, error) {
	var err error
	if c.tx == nil || c.member != nil {
		err = c.readRecords(func(*builder.Version) error { return nil })
	} else if d, failure := c.tx.draft(c.name); failure == nil {
		c.last.Store(&view{settings: &d.version.Settings})
	} else {
		err = inCollection(c.name, failure)
	}
	if err != nil {
		return nil, err
	}
	return c, nil
}

// warm returns the version to query if that takes only a few loads of memory
// that readers never write. Nothing keeps its blocks, so after any error the
// caller must go through read.
func (c *Collection) warm() *builder.Version {
	last := c.last.Load()
	if c.db.closed.Load() {
		return nil
	}
	if s := c.snapshot; s != nil {
		if s.closed.Load() {
			return nil
		}
	} else if last.stored != c.db.store.Current() {
		return nil
	}
	return last.version
}

// read runs use on the collection's present version, whose blocks stay meanwhile. For a
// view that has a tree of the selected rows alone, and all the records.
func (c *Collection) read(use func(*builder.Version) error) error {
	if c.selection != nil {
		return c.readSubset(use)
	}
	return c.readRecords(func(v *builder.Version) error {
		if v.Damage != nil {
			return v.Damage
		}
		return use(v)
	})
}

// readBoth is read for two collections, at one commit if they can be.
func (c *Collection) readBoth(other *Collection, use func(a, b *builder.Version) error) error {
	return c.atOneCommit(other, func(c, other *Collection) error {
		return c.read(func(a *builder.Version) error {
			return other.read(func(b *builder.Version) error { return use(a, b) })
		})
	})
}

// atOneCommit runs use on c and other, which one snapshot fixes if both are live in one DB.
func (c *Collection) atOneCommit(other *Collection, use func(c, other *Collection) error) error {
	if !c.live() || !other.live() || c.db != other.db {
		return use(c, other)
	}
	snapshot, err := c.db.Snapshot()
	if err != nil {
		return err
	}
	defer snapshot.Close()
	// The handles learn of the commit, or they would never be warm.
	_, _ = c.opened()
	_, _ = other.opened()
	return use(c.in(snapshot), other.in(snapshot))
}

// readRecords is read for work that needs no index. It knows of no selection.
func (c *Collection) readRecords(use func(*builder.Version) error) error {
	if c = c.whole(); c.tx != nil {
		return c.placed(c.readDraft(use))
	}
	s := c.snapshot
	if s == nil {
		var err error
		if s, err = c.db.Snapshot(); err != nil {
			return err
		}
		defer s.Close()
	}
	return c.placed(c.readSnapshot(s, use))
}

func (c *Collection) readSnapshot(s *Snapshot, use func(*builder.Version) error) error {
	if err := s.usable(); err != nil {
		return err
	}
	version, err := c.db.versionIn(s.stored, c.name)
	if err == nil {
		version, err = c.member.in(version)
	}
	if err != nil {
		return err
	}
	if last := c.last.Load(); last == nil || last.stored != s.stored {
		last = &view{stored: s.stored, settings: &version.Settings}
		if version.Damage == nil {
			last.version = version
		}
		c.last.Store(last)
	}
	err = use(version)
	if errors.Is(err, ErrCorrupt) {
		// Blocks may go missing from a snapshot that is closed while in use.
		return cmp.Or(s.usable(), err)
	}
	return err
}

func (c *Collection) readDraft(use func(*builder.Version) error) error {
	d, err := c.tx.draft(c.name)
	if err == nil {
		err = d.flush(c.tx.ctx)
	}
	if err != nil {
		return err
	}
	version, err := c.member.in(d.version)
	if err != nil {
		return err
	} else if c.member != nil {
		c.last.Store(&view{settings: &version.Settings})
	}
	c.tx.reading++
	defer func() { c.tx.reading-- }()
	return use(version)
}

// ask returns what a short query finds, trying the warm version first.
func ask[T any](c *Collection, query func(*builder.Version) (T, error)) (T, error) {
	if version := c.warm(); version != nil {
		if answer, err := query(version); err == nil {
			return answer, nil
		}
	}
	return askPinned(c, query)
}

// askPinned returns what a query finds, or the zero value with its error.
func askPinned[T any](c *Collection, query func(*builder.Version) (T, error)) (answer T, err error) {
	err = c.read(func(version *builder.Version) error {
		found, err := query(version)
		if err == nil {
			answer = found
		}
		return err
	})
	return answer, err
}
