// Package dberr has the errors that the packages under the engine return, and that
// applications know by the engine's names. Damage gives block.ErrCorrupt.
package dberr

import "errors"

// Errors of a file, its collections and its transactions.
var (
	ErrLocked      = errors.New("database is in use elsewhere")
	ErrNotDatabase = errors.New("not a geodb database")
	ErrNewerFormat = errors.New("database has a newer format")
	ErrClosed      = errors.New("database is closed")
	ErrReadOnly    = errors.New("database is open read-only")
	ErrExists      = errors.New("collection already exists")
	ErrNotFound    = errors.New("no such collection")
	ErrTxDone      = errors.New("transaction has ended")
)

// FollowAdvice ends the ErrLocked of a read-only open. The command has no such option, and leaves it out.
const FollowAdvice = "; to read beside a writer, set Follow"
