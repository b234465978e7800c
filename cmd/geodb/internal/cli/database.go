package cli

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"strings"

	"github.com/geodb-go/geodb/engine"
)

func (a *app) openToWrite(path string) (*engine.DB, error) {
	return engine.OpenContext(a.ctx, path, a.engineOptions())
}

// openToRead follows a database. Where the locks for that cannot be trusted, it keeps writers out instead.
func openToRead(ctx context.Context, path string, options engine.Options) (*engine.DB, error) {
	options.Follow = true
	db, followErr := engine.OpenContext(ctx, path, &options)
	if !errors.Is(followErr, errors.ErrUnsupported) {
		return db, followErr
	}

	options.Follow = false
	options.ReadOnly = true
	db, err := engine.OpenContext(ctx, path, &options)
	if errors.Is(err, engine.ErrLocked) {
		return nil, fmt.Errorf("%w\nit cannot be read beside its writer: %w", err, errors.Unwrap(followErr))
	}
	return db, err
}

func (a *app) engineOptions() *engine.Options {
	options := &engine.Options{
		LockTimeout:      a.wait,
		Threads:          a.threads,
		MemoryBytes:      int64(a.memory),
		ForegroundBuilds: true,
	}
	if a.bar != nil {
		options.Progress = func(p engine.Progress) {
			if p.Done == p.Total {
				a.bar.show("finishing", 0, 0) // the commit, say, which reports nothing
			} else {
				a.bar.show(strings.TrimSpace(p.Stage+" "+p.Collection), int64(p.Done), int64(p.Total))
			}
		}
	}
	return options
}

// read runs use on a database that it can neither create nor change. Every call sees
// the same commit, whatever a writer does meanwhile.
func (a *app) read(path string, use func(*engine.DB) error) error {
	db, err := openToRead(a.ctx, path, *a.engineOptions())
	if err != nil {
		return err
	}
	return errors.Join(use(db), db.Close())
}

// readCollection is read for the arguments DB NAME.
func (a *app) readCollection(args []string, use func(*engine.Collection) error) error {
	return a.read(args[0], func(db *engine.DB) error {
		c, err := findBody(db, args[1], a.body)
		if err != nil {
			return err
		}
		return use(c)
	})
}

// change runs use on a database that must exist already.
func (a *app) change(path string, use func(*engine.DB) error) error {
	if _, err := os.Stat(path); err != nil {
		return fmt.Errorf("%s: %w", path, errors.Unwrap(err))
	}
	db, err := a.openToWrite(path)
	if err != nil {
		return err
	}
	return errors.Join(a.stats.write(db, use), db.Close())
}

// findCollection names the collections that there are, if name is not one.
func findCollection(db *engine.DB, name string) (*engine.Collection, error) {
	const mostNamed = 10
	c, err := db.Collection(name)
	if errors.Is(err, engine.ErrNoCollection) {
		if names, _ := db.Collections(); len(names) > 0 && len(names) <= mostNamed {
			return nil, fmt.Errorf("%w; the database has %s", err, strings.Join(names, ", "))
		}
	}
	return c, err
}

// checkOutput refuses to let -o replace a database, under whatever name.
func checkOutput(path string) error {
	db, err := openToRead(context.Background(), path, engine.Options{})
	if err == nil {
		_ = db.Close() // nothing was written
	} else if !errors.Is(err, engine.ErrLocked) && !errors.Is(err, engine.ErrCorrupt) && !errors.Is(err, engine.ErrNewerFormat) {
		return nil
	}
	return fmt.Errorf("%s is a database, which -o will not overwrite", path)
}

func isMissing(path string) bool {
	_, err := os.Stat(path)
	return errors.Is(err, fs.ErrNotExist)
}
