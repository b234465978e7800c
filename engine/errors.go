package engine

import (
	"errors"
	"fmt"

	"github.com/geodb-go/geodb/internal/block"
	"github.com/geodb-go/geodb/internal/dberr"
	"github.com/geodb-go/geodb/internal/geom/hull"
	"github.com/geodb-go/geodb/internal/geom/polytope"
)

// Errors about the file. The operating system's errors, such as
// [io/fs.ErrNotExist], are wrapped too.
var (
	// ErrLocked means that the file is open elsewhere, in a way that excludes this use.
	ErrLocked = dberr.ErrLocked
	// ErrNotDatabase means that the file is not a geodb database.
	ErrNotDatabase = dberr.ErrNotDatabase
	// ErrNewerFormat means that the file needs a later release of geodb.
	ErrNewerFormat = dberr.ErrNewerFormat
	// ErrCorrupt means that the file is damaged. [Collection.Build] repairs an index, and [Recover] saves
	// what it can from worse damage.
	ErrCorrupt = block.ErrCorrupt
	// ErrClosed means that the database, snapshot or transaction has ended.
	ErrClosed = dberr.ErrClosed
	// ErrReadOnly means a write to a snapshot, a view, a body seen as a collection,
	// a database opened read-only, or the records of a merged collection.
	ErrReadOnly = dberr.ErrReadOnly
)

// Errors about what is in the database.
var (
	ErrNoCollection = dberr.ErrNotFound
	ErrExists       = dberr.ErrExists
	ErrNoRecord     = errors.New("no such record")
	// ErrNoIDs means that too few ids are left above the highest ever used.
	ErrNoIDs = errors.New("no ids are left to assign")
	// ErrBehind means that the loop over [Collection.Watch] was too slow, and has missed changes.
	ErrBehind = errors.New("the watch has fallen behind")
)

// Errors about arguments.
var (
	ErrNaN           = errors.New("not a number (NaN)")
	ErrInfinite      = errors.New("infinite number")
	ErrMagnitude     = errors.New("number too large")
	ErrZeroDirection = errors.New("the direction is zero")
	ErrDimension     = errors.New("wrong dimension")
	ErrTooManyDims   = errors.New("too many dimensions")
	ErrTolerance     = errors.New("tolerance out of range")
	ErrLatitude      = errors.New("latitude out of range")
	ErrLongitude     = errors.New("longitude out of range")
	// ErrLimit means that an argument is over a stated limit, such as [MaxKeyBytes] or [MaxFilterDepth].
	ErrLimit = errors.New("over the limit")
	// ErrMemory means that the work needs more than [Options.MemoryBytes], and cannot be done in parts.
	ErrMemory = errors.New("not enough memory")
	// ErrInvalid means any other argument that makes no sense, such as a negative radius.
	ErrInvalid = errors.New("invalid argument")
)

// Errors about questions that have no answer.
var (
	// ErrKind means that the query has no meaning for this kind of collection.
	ErrKind = errors.New("wrong kind of collection")
	// ErrEmpty means that there are no points, or that no point is in all the halfspaces.
	ErrEmpty = polytope.ErrEmpty
	// ErrUnbounded means that the polytope has no end where the query needs one.
	ErrUnbounded = polytope.ErrUnbounded
	// ErrTooLarge means that a hull has more faces than [Collection.Hull] allows, or
	// that [Collection.SignedDistance] met its limit of work.
	ErrTooLarge = hull.ErrTooLarge
	// ErrOutside means that the start of a ray, or the centre of a margin, is outside the hull or the
	// polytope.
	ErrOutside = polytope.ErrOutside
)

// rewordedError is one of the errors above, with a text that suits its occasion better.
type rewordedError struct {
	kind error
	text string
}

func (e rewordedError) Error() string { return e.text }
func (e rewordedError) Unwrap() error { return e.kind }

// reworded returns a rewordedError. It spares a variable the declared type error, which would make
// go doc list Open and the other constructors apart from their types.
func reworded(kind error, text string) error { return rewordedError{kind: kind, text: text} }

// Errors that several files give.
var (
	errSnapshotEnded = reworded(ErrClosed, "the snapshot has ended")
	errTxEnded       = reworded(ErrClosed, "the transaction has ended")

	errNoOther = fmt.Errorf("%w: the other collection is nil", ErrInvalid)
)
