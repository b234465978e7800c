package storage

import (
	"errors"
	"io"
	"sync"
	"time"

	bolt "go.etcd.io/bbolt"

	"github.com/geodb-go/geodb/storage/internal/pages"
)

// Reading pages while commits go on
//
// bbolt never overwrites a page of the last commit. So the pages of commit c are intact until c+1 is durable,
// and the next commit may then reuse them. A bbolt read transaction would prevent that, but another process
// cannot have one, and it makes a commit that must enlarge bbolt's map wait. So no reader has one. A reader
// reads first, and then asks whether the commit's pages have stayed intact. If not, it throws away what it
// has read and starts again from the last commit (file.read). Package pages trusts nothing, so reading a
// reused page does no harm.
//
// That is safe, but beside a busy writer a long read, such as an audit, would never end. So a reader that has
// to start again claims the next few commits. Before each commit the writer looks whether the last one is
// claimed, and if so holds it: the writer itself keeps a bbolt read transaction on it until the claim is gone.
// The first claim may come too late, as the next commit is under way, but the following ones cannot.
//
// A hold is a favour. The writer drops it if it stands in the way of a larger map, or has made the file grow
// too much, and never takes it again. The reader then notices, and starts again.

// These are tuning choices.
const (
	// claimedCommits is how many commits a reader claims at once. It must come back within that many to use
	// one, and the writer holds them all.
	claimedCommits = 8
	// readsPerCheck is how often a long read asks whether it is still of use. Asking costs a follower one
	// or two system calls.
	readsPerCheck = 32
	// minHoldGrowthPages, 64 MiB, is how far a file may grow under a hold, or its own size if that is more. It
	// bounds the harm of a reader that has been stopped.
	minHoldGrowthPages = 16384
	// remapPatience is how often a commit is checked for waiting on the holds, and how long the check takes.
	remapPatience = 5 * time.Millisecond
)

// errOvertaken makes a read start again. It never leaves file.read.
var errOvertaken = errors.New("a later commit has overtaken the read")

// commitSource tells a reader of the commits of a file. The file is either ours or followed.
type commitSource interface {
	// last returns the header of the last commit.
	last() (pages.Header, error)
	// isIntact reports whether no page of a commit has been reused until now.
	isIntact(pages.Header) (bool, error)
	// claim asks the writer to hold a commit, until unclaim is called.
	claim(commit uint64) error
	unclaim(commit uint64)
}

// pageRead is one read of a file. It may be run several times, on ever later commits, and only its last run
// counts. So it must reset what it gathers, and must not act on it.
type pageRead func(pages.Snapshot, pages.Header) error

// read runs use until it has seen one commit whole.
func (f *file) read(use pageRead) error {
	claims := claimRange{source: f.commits}
	defer claims.release()

	for isRetry := false; ; isRetry = true {
		header, err := f.commits.last()
		if err != nil {
			return err
		}
		if isRetry && header.Commit >= claims.end {
			if err := claims.moveTo(header.Commit); err != nil {
				return err
			}
		}

		guard := &guardedReader{file: f.reader, source: f.commits, header: header}
		err = use(header.Snapshot(guard), header)
		if guardErr := guard.check(); guardErr != nil {
			err = guardErr
		}
		if !errors.Is(err, errOvertaken) {
			return err
		}
	}
}

// claimRange is the claims of one read, on the commits from start up to but not including end.
type claimRange struct {
	source     commitSource
	start, end uint64
}

func (c *claimRange) moveTo(start uint64) error {
	c.release()
	c.start = start
	for c.end = start; c.end < start+claimedCommits; c.end++ {
		if err := c.source.claim(c.end); err != nil {
			return err
		}
	}
	return nil
}

func (c *claimRange) release() {
	for commit := c.start; commit < c.end; commit++ {
		c.source.unclaim(commit)
	}
}

// guardedReader reads the pages of one commit, and fails soon after they may have been reused.
type guardedReader struct {
	file   io.ReaderAt
	source commitSource
	header pages.Header
	reads  int
	err    error
}

func (g *guardedReader) ReadAt(dst []byte, at int64) (int, error) {
	g.reads++
	if g.err != nil || g.reads%readsPerCheck == 0 {
		if err := g.check(); err != nil {
			return 0, err
		}
	}
	return g.file.ReadAt(dst, at)
}

// check returns nil if all that has been read so far belongs to the commit.
func (g *guardedReader) check() error {
	if g.err != nil {
		return g.err
	}
	intact, err := g.source.isIntact(g.header)
	if err == nil && !intact {
		err = errOvertaken
	}
	g.err = err
	return err
}

// ownCommits is the commitSource of a file that we have locked, and keeps the writer's holds.
type ownCommits struct {
	file *file

	mu     sync.Mutex
	claims map[uint64]int  // of this process, by commit
	holds  map[uint64]hold // by commit
}

// hold keeps bbolt from reusing the pages of one commit.
type hold struct {
	tx *bolt.Tx
	// maxPages is the length of the file at which the hold is dropped.
	maxPages uint64
	// isAnnounced says that followers know of the hold.
	isAnnounced bool
}

func newOwnCommits(f *file) *ownCommits {
	return &ownCommits{file: f, claims: map[uint64]int{}, holds: map[uint64]hold{}}
}

func (c *ownCommits) last() (pages.Header, error) { return c.file.lastHeader(), nil }

func (c *ownCommits) isIntact(header pages.Header) (bool, error) {
	// A commit is held before it ceases to be the last one, so the order of these two looks matters.
	if c.file.lastHeader().Commit == header.Commit {
		return true, nil
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	_, isHeld := c.holds[header.Commit]
	return isHeld, nil
}

func (c *ownCommits) claim(commit uint64) error {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.claims[commit]++
	return nil
}

func (c *ownCommits) unclaim(commit uint64) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.claims[commit]--
	if c.claims[commit] == 0 {
		delete(c.claims, commit)
	}
}

// commitBesideHolds brings the holds in line with the claims, and then makes one bbolt commit. The caller
// holds commitMu.
func (c *ownCommits) commitBesideHolds(commit func() error) error {
	last := c.file.lastHeader()
	c.dropHolds(func(held uint64, h hold) bool { return last.Pages > h.maxPages || !c.isClaimed(held) })
	if c.holdIfClaimed(last) == 0 {
		return commit()
	}

	committed := make(chan struct{})
	watched := make(chan struct{})
	watcher := time.AfterFunc(remapPatience, func() {
		defer close(watched)
		c.yieldToRemap(committed)
	})
	err := commit()
	close(committed)
	if !watcher.Stop() {
		<-watched
	}
	return err
}

// isClaimed needs mu.
func (c *ownCommits) isClaimed(commit uint64) bool {
	return c.claims[commit] > 0 || c.file.announcer.isClaimed(commit)
}

// holdIfClaimed holds the last commit if a reader wants that, and returns the number of all holds.
func (c *ownCommits) holdIfClaimed(last pages.Header) int {
	c.mu.Lock()
	defer c.mu.Unlock()
	_, isHeld := c.holds[last.Commit]
	if isHeld || last.Commit == c.file.shrunkCommit || !c.isClaimed(last.Commit) {
		return len(c.holds)
	}

	// If bbolt cannot begin a read, the commit that follows reports why.
	if tx, err := c.file.beginRead(); err == nil {
		c.holds[last.Commit] = hold{
			tx:          tx,
			maxPages:    last.Pages + max(last.Pages, minHoldGrowthPages),
			isAnnounced: c.file.announcer.extend(),
		}
	}
	return len(c.holds)
}

// yieldToRemap drops all holds if the running commit waits for them in order to enlarge the map. bbolt does
// not say when it does, but new read transactions then have to wait too.
func (c *ownCommits) yieldToRemap(committed <-chan struct{}) {
	for {
		begun := make(chan struct{})
		go func() {
			defer close(begun)
			c.file.probeMap()
		}()
		select {
		case <-begun:
		case <-time.After(remapPatience):
			c.dropAllHolds()
			<-begun
			return
		}

		select {
		case <-committed:
			return
		case <-time.After(remapPatience):
		}
	}
}

func (c *ownCommits) dropAllHolds() { c.dropHolds(func(uint64, hold) bool { return true }) }

// dropHolds drops the holds that isUnwanted picks, which runs under mu.
func (c *ownCommits) dropHolds(isUnwanted func(commit uint64, h hold) bool) {
	var dropped []*bolt.Tx
	c.mu.Lock()
	for commit, h := range c.holds {
		if !isUnwanted(commit, h) {
			continue
		}
		delete(c.holds, commit)
		if h.isAnnounced {
			c.file.announcer.withdraw(commit)
		}
		dropped = append(dropped, h.tx)
	}
	c.mu.Unlock()

	// Beside a commit that waits to enlarge the map, no rollback returns until all have begun.
	var rollbacks sync.WaitGroup
	for _, tx := range dropped {
		rollbacks.Go(func() { _ = tx.Rollback() }) // ending an open read cannot fail
	}
	rollbacks.Wait()
}
