package engine

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"sync"
	"time"

	"github.com/geodb-go/geodb/builder"
	"github.com/geodb-go/geodb/internal/attr"
	"github.com/geodb-go/geodb/internal/columns"
	"github.com/geodb-go/geodb/internal/records"
)

// Expiry is a rule that deletes old records. The zero value deletes none.
type Expiry struct {
	// Attr names an attribute that holds an ISO 8601 date or date and time, as a [Condition] reads it.
	// A record never expires if it lacks the attribute, or has a number or any other text there.
	Attr string
	// Age is how long after that time a record expires.
	Age time.Duration
}

func expiryOf(s *builder.Settings) Expiry { return Expiry{Attr: s.ExpiryAttr, Age: s.ExpiryAge} }

func (e Expiry) check() error {
	switch {
	case e == Expiry{}:
		return nil
	case e.Attr == "":
		return fmt.Errorf("%w: an expiry rule needs the name of an attribute", ErrInvalid)
	case len(e.Attr) > MaxKeyBytes:
		return fmt.Errorf("%w: an expiry rule's attribute has a name of %d bytes, but the most is %d",
			ErrLimit, len(e.Attr), MaxKeyBytes)
	case e.Age <= 0:
		return fmt.Errorf("%w: the age %v of an expiry rule must be positive", ErrInvalid, e.Age)
	}
	return nil
}

// due returns the test that the records pass which have expired by now.
func (e Expiry) due(now time.Time) (attr.Test, error) {
	cutoff := now.Add(-e.Age).UTC().Format(time.RFC3339Nano)
	return attr.NewTest(e.Attr, "<", []string{cutoff})
}

// SetExpiry stores a rule with the collection, in place of any other. The zero Expiry removes the rule.
// While the database is open for writing, a goroutine calls [Collection.Expire] from time to time: each
// second if the Age is a minute or less, and at least each minute. Queries see an expired record until it
// is deleted.
func (c *Collection) SetExpiry(ctx context.Context, rule Expiry) error {
	return c.write(ctx, func(d *draft) error {
		if err := checkUnmerged(&d.version.Settings); err != nil {
			return err
		}
		if err := rule.check(); err != nil {
			return err
		}
		if rule == expiryOf(&d.version.Settings) {
			return nil
		}

		settings := d.editSettings()
		settings.ExpiryAttr = rule.Attr
		settings.ExpiryAge = rule.Age
		d.expiryChanged = true
		return nil
	})
}

// Expiry returns what [Collection.SetExpiry] last set.
func (c *Collection) Expiry() Expiry {
	settings := c.settings()
	return expiryOf(&settings)
}

// expiryBatch is how many records one transaction of Expire deletes. It is a tuning choice, which
// trades the number of commits against how long other writers wait for one.
const expiryBatch = 1024

// Expire deletes the records that have expired by the collection's rule, and returns how many. So as
// not to hold up other writers, it looks for them outside any transaction, and deletes about a thousand
// in each commit. After an error it returns how many it has deleted so far.
func (c *Collection) Expire(ctx context.Context) (deleted int, err error) {
	if _, err := c.source.writeTx(); err != nil {
		return 0, c.labelError(err)
	}

	now := time.Now()
	var ids []uint64
	deleteBatch := func() error {
		count, err := c.deleteIfExpired(ctx, ids, now)
		deleted += count
		ids = ids[:0]
		return err
	}

	// The error of a deletion names the collection already, so it does not go through read.
	var deleteErr error
	err = c.read(forRecords, func(in scope) error {
		return eachExpired(ctx, in.Version, now, func(id uint64) bool {
			ids = append(ids, id)
			if len(ids) == expiryBatch {
				deleteErr = deleteBatch()
			}
			return deleteErr == nil
		})
	})
	err = cmp.Or(err, deleteErr)
	if err == nil && len(ids) > 0 {
		err = deleteBatch()
	}
	return deleted, err
}

// eachExpired shows visit the ids of the records of v that have expired by now, until it returns false.
//
// A selection would do the same, but would test every pending change at each pass. Here the times that
// the list keeps rule out most pending changes, as the bounds of the groups rule out most stored records.
func eachExpired(ctx context.Context, v *builder.Version, now time.Time, visit func(id uint64) bool) error {
	rule := expiryOf(&v.Settings)
	if rule == (Expiry{}) {
		return nil
	}
	due, err := rule.due(now)
	if err != nil {
		return err
	}
	var matcher columns.Matcher
	matcher.Bind(ctx, v.Records.Stored(), v.Mark, []attr.Test{due})
	defer matcher.Release()

	for entry := range v.Records.PendingUntil(rule.Attr, now.Add(-rule.Age).Unix()) {
		if matcher.Accepts(entry) && !visit(entry.ID()) {
			return nil
		}
	}
	return matcher.Scan(0, func(match columns.Match) bool {
		state, _ := v.Records.Pending(match.ID)
		if state == records.Replaced || state == records.Deleted {
			return true
		}
		return visit(match.ID)
	})
}

// deleteIfExpired deletes those of some records that have expired by now, in one transaction.
func (c *Collection) deleteIfExpired(ctx context.Context, ids []uint64, now time.Time) (int, error) {
	deleted := 0
	err := c.write(ctx, func(d *draft) (err error) {
		deleted, err = d.deleteIfExpired(ids, now)
		if err != nil {
			return d.tx.fail(err)
		}
		return nil
	})
	if err != nil {
		return 0, err
	}
	c.db.counts.expired.Add(int64(deleted))
	return deleted, nil
}

// deleteIfExpired tests each record again before it deletes it. Since the search, another writer may
// have given it a later time, or changed the rule.
func (d *draft) deleteIfExpired(ids []uint64, now time.Time) (deleted int, err error) {
	rule := expiryOf(&d.version.Settings)
	if rule == (Expiry{}) {
		return 0, nil
	}
	due, err := rule.due(now)
	if err != nil {
		return 0, err
	}

	for _, id := range ids {
		entry, found, err := d.changes().Get(id)
		if err != nil {
			return 0, err
		}
		if !found {
			continue
		}
		text, _ := entry.Attr(rule.Attr)
		if due.OfText(text, attr.Plain) != attr.True {
			continue
		}
		if _, err := d.changes().Delete(id); err != nil {
			return 0, err
		}
		deleted++
	}
	return deleted, nil
}

// The pause between two passes is a share of the rule's age, so a record outlives that age by little.
// A slow pass lengthens the pause, so that passes take only a share of the time. These are tuning choices.
const (
	shortestExpiryPause = time.Second
	longestExpiryPause  = time.Minute
	pausesPerAge        = 60
	pausePerPassTime    = 10
)

func expiryPause(rule Expiry, passTime time.Duration) time.Duration {
	pause := max(rule.Age/pausesPerAge, passTime*pausePerPassTime)
	return min(max(pause, shortestExpiryPause), longestExpiryPause)
}

// expiryLoops has a goroutine for each collection that has a rule.
type expiryLoops struct {
	// mu guards loops, which go by the names of collections. No goroutine starts once ctx has been
	// cancelled under mu.
	mu    sync.Mutex
	loops map[string]*expiryLoop
	ctx   context.Context
	stop  context.CancelFunc

	running sync.WaitGroup
}

type expiryLoop struct{ cancel context.CancelFunc }

func (e *expiryLoops) init() {
	e.loops = map[string]*expiryLoop{}
	e.ctx, e.stop = context.WithCancel(context.WithValue(context.Background(), inBackground{}, true))
}

// close returns once no goroutine runs.
func (e *expiryLoops) close() {
	e.mu.Lock()
	e.stop()
	e.mu.Unlock()
	e.running.Wait()
}

// startStoredExpiry starts the loops for the rules that the file has. It decodes each collection's
// header for that, which Open does not wait for.
func (db *DB) startStoredExpiry() {
	stored := db.store.Current()
	db.expiry.running.Go(func() {
		for _, name := range stored.Names() {
			if db.expiry.ctx.Err() != nil {
				return
			}
			// A header that cannot be read is reported by whatever uses its collection.
			entry, _ := stored.Entry(name)
			header, err := entry.Header()
			if err != nil {
				continue
			}
			version, err := builder.Open(db.store.Reader(entry.CollectionID), header)
			if err == nil && version.ExpiryAge > 0 {
				db.restartExpiry(name)
			}
		}
	})
}

// restartExpiry replaces a collection's loop, whose pause may be that of an earlier rule. A loop reads
// the latest rule for each pass, so the order in which writers call this does not matter.
func (db *DB) restartExpiry(name string) {
	e := &db.expiry
	e.mu.Lock()
	defer e.mu.Unlock()
	if e.ctx.Err() != nil {
		return
	}
	if earlier := e.loops[name]; earlier != nil {
		earlier.cancel()
	}

	ctx, cancel := context.WithCancel(e.ctx)
	loop := &expiryLoop{cancel: cancel}
	e.loops[name] = loop
	e.running.Go(func() {
		defer cancel()
		db.runExpiry(ctx, name)

		e.mu.Lock()
		defer e.mu.Unlock()
		if e.loops[name] == loop {
			delete(e.loops, name)
		}
	})
}

// runExpiry makes passes until ctx ends, or the collection or its rule is gone. It pauses first, which
// lets a program that has just opened the file change the rule.
func (db *DB) runExpiry(ctx context.Context, name string) {
	c := db.newCollection(name, &liveSource{db: db, name: name})
	for pause := shortestExpiryPause; ; {
		if db.hooks.ExpiryPause > 0 {
			pause = db.hooks.ExpiryPause
		}
		select {
		case <-time.After(pause):
		case <-ctx.Done():
			return
		}

		start := time.Now()
		deleted, err := expireInBackground(ctx, c)
		if deleted > 0 {
			db.log.Debug("deleted expired records", "collection", name, "records", deleted)
		}
		if ctx.Err() != nil || errors.Is(err, ErrNoCollection) {
			return
		}
		if err != nil {
			db.counts.backgroundFailures.Add(1)
			db.log.Error("expiry failed, and will be tried again", "collection", name, "error", err)
			pause = longestExpiryPause
			continue
		}

		rule := c.Expiry()
		if rule == (Expiry{}) {
			return
		}
		pause = expiryPause(rule, time.Since(start))
	}
}

// expireInBackground turns a panic into an error, as no caller could catch it on this goroutine.
func expireInBackground(ctx context.Context, c *Collection) (deleted int, err error) {
	defer func() {
		if cause := recover(); cause != nil {
			err = fmt.Errorf("a panic: %v", cause)
		}
	}()
	return c.Expire(ctx)
}
