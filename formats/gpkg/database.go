package gpkg

import (
	"context"
	"crypto/rand"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"

	"github.com/ncruces/go-sqlite3"
	"github.com/ncruces/go-sqlite3/util/ioutil"
	"github.com/ncruces/go-sqlite3/vfs/readervfs"

	"github.com/geodb-go/geodb/formats/internal/table"
	"github.com/geodb-go/geodb/formats/internal/text"
)

// Limits on what SQLite takes on.
const (
	// maxValue bounds a geometry or a text, as in other formats.
	maxValue  = 64 << 20
	maxMemory = 4 * maxValue
)

// database is a file that SQLite can only read.
//
// SQLite sees the file through a reader that has no way to write or to lock, so nothing appears
// beside it either. This build of SQLite keeps its memory in one Go slice, so the worst that a
// damaged file can cause is a panic, which recoverDamage catches. modernc.org/sqlite builds a
// little faster, but uses raw pointers, and needs a path.
type database struct {
	conn *sqlite3.Conn
	held *table.Held
}

func damaged(cause error) error {
	if errors.Is(cause, sqlite3.TOOBIG) {
		return fmt.Errorf("a geometry or a text is over the limit of %d MiB", maxValue>>20)
	}
	return fmt.Errorf("the GeoPackage is damaged: %.300s", strings.TrimPrefix(cause.Error(), "sqlite3: "))
}

func recoverDamage(err *error) {
	if cause := recover(); cause != nil {
		*err = damaged(fmt.Errorf("%v", cause))
	}
}

// openDatabase leaves the closing to in.Held.
func openDatabase(in *table.Input) (*database, error) {
	if err := in.Seekable(); err != nil {
		return nil, err
	}
	if err := checkSize(in.Whole); err != nil {
		return nil, err
	}
	if err := checkNoLog(in.Path); err != nil {
		return nil, err
	}

	name := rand.Text()
	readervfs.Create(name, ioutil.NewSizeReaderAt(in.Whole))
	in.Held.Add(func() error {
		readervfs.Delete(name)
		return nil
	})
	ctx := sqlite3.WithMaxMemory(context.Background(), maxMemory)
	conn, err := sqlite3.OpenContext(ctx, "file:"+name+"?vfs=reader&mode=ro&immutable=1")
	if err != nil {
		return nil, damaged(err)
	}
	db := &database{conn: conn, held: in.Held}
	db.hold(conn)
	return db, db.distrust()
}

// hold closes a connection or a statement when the reading ends. A failure to do so only repeats
// one that has been reported.
func (db *database) hold(resource io.Closer) {
	db.held.Add(func() (err error) {
		defer recoverDamage(&err)
		_ = resource.Close()
		return nil
	})
}

// distrust keeps SQLite from running the views and the checks that the file defines.
func (db *database) distrust() error {
	db.conn.Limit(sqlite3.LIMIT_LENGTH, maxValue)
	_, errViews := db.conn.Config(sqlite3.DBCONFIG_ENABLE_VIEW, false)
	_, errSchema := db.conn.Config(sqlite3.DBCONFIG_TRUSTED_SCHEMA, false)
	errPragmas := db.conn.Exec("PRAGMA cell_size_check = ON; PRAGMA ignore_check_constraints = ON")
	if err := errors.Join(errViews, errSchema, errPragmas); err != nil {
		return damaged(err)
	}
	return nil
}

// checkSize compares the file with the count of pages in its header.
func checkSize(whole *io.SectionReader) error {
	const pageSizeAt, changesAt, pagesAt, pagesValidAt = 16, 24, 28, 92
	var header [100]byte
	n, _ := whole.ReadAt(header[:], 0)
	if n < len(header) || !strings.HasPrefix(string(header[:]), "SQLite format 3\x00") {
		return errors.New("not a GeoPackage, or one that ends inside its header")
	}
	order := binary.BigEndian
	pageSize := int64(order.Uint16(header[pageSizeAt:]))
	if pageSize == 1 {
		pageSize = 1 << 16
	}
	declared := pageSize * int64(order.Uint32(header[pagesAt:]))
	countIsCurrent := order.Uint32(header[changesAt:]) == order.Uint32(header[pagesValidAt:])
	if countIsCurrent && whole.Size() < declared {
		return fmt.Errorf("the GeoPackage is cut short: it has %d of its %d bytes", whole.Size(), declared)
	}
	return nil
}

// checkNoLog refuses a file with a log beside it, since the file alone then lacks changes that were
// saved, or has half of one. A journal that is no longer needed may remain, but starts with zeros.
// SQLite names a log by adding to the file's whole name, once it has followed symbolic links.
func checkNoLog(path string) error {
	if path == "" {
		return nil
	}
	if target, err := filepath.EvalSymlinks(path); err == nil {
		path = target
	}
	for _, suffix := range []string{"-wal", "-journal"} {
		log, err := os.Open(path + suffix)
		if err != nil {
			continue
		}
		var first [1]byte
		n, _ := log.Read(first[:])
		_ = log.Close() // Nothing was written.
		if n > 0 && first[0] != 0 {
			return table.Failure(table.ErrFormat, "some of its changes are still in the file %s: "+
				"close it in the program that has it open, or copy it with `ogr2ogr out.gpkg FILE`", path+suffix)
		}
	}
	return nil
}

// query returns the rows of a statement of ours, as texts. Its parameters are bound, and so are
// never read as SQL.
func (db *database) query(sql string, parameters ...string) (rows [][]string, err error) {
	statement, _, err := db.conn.Prepare(sql)
	if err != nil {
		return nil, damaged(err)
	}
	defer statement.Close()
	for i, parameter := range parameters {
		if err := statement.BindText(i+1, parameter); err != nil {
			return nil, damaged(err)
		}
	}
	size := 0
	for statement.Step() {
		row := make([]string, statement.ColumnCount())
		for i := range row {
			row[i] = statement.ColumnText(i)
			size += len(row[i]) + 1
		}
		if size > table.MaxHeader {
			return nil, fmt.Errorf("the description of the layers is over the limit of %d MiB", table.MaxHeader>>20)
		}
		rows = append(rows, row)
	}
	if err := statement.Err(); err != nil {
		return nil, damaged(err)
	}
	return rows, nil
}

// kindOf returns "table", "view" or "virtual", or "" if nothing has the name.
func (db *database) kindOf(name string) (string, error) {
	rows, err := db.query("SELECT type FROM pragma_table_list WHERE schema = 'main' AND name = ? COLLATE NOCASE", name)
	if len(rows) == 0 {
		return "", err
	}
	return rows[0][0], nil
}

// readTable returns the statement that gives all the rows of a table, once its pages are found
// sound. SQLite has no checksums, and would pass over the rows behind some kinds of damage.
func (db *database) readTable(name string) (*sqlite3.Stmt, error) {
	kind, err := db.kindOf(name)
	switch {
	case err != nil:
		return nil, err
	case kind == "":
		return nil, damaged(fmt.Errorf("the table of the layer %s is missing", text.Quote(name)))
	case kind != "table":
		return nil, table.Failure(table.ErrFormat, "the layer %s is a view or a virtual table, whose SQL is not run: "+
			"make it a table with `ogr2ogr out.gpkg FILE`", text.Quote(name))
	}

	// If the name starts like a number, SQLite checks the whole file, which does as well.
	faults, err := db.query("SELECT * FROM pragma_quick_check(?) LIMIT 1", name)
	if err != nil {
		return nil, err
	}
	if len(faults) > 0 && faults[0][0] != "ok" {
		return nil, damaged(errors.New(strings.Join(strings.Fields(faults[0][0]), " ")))
	}

	// A table cannot be a parameter. Its name has just been found in the schema, and is quoted.
	statement, _, err := db.conn.Prepare("SELECT * FROM " + sqlite3.QuoteIdentifier(name))
	if err != nil {
		return nil, damaged(err)
	}
	db.hold(statement)
	return statement, nil
}
