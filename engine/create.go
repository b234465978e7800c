package engine

import (
	"context"
	"errors"
	"fmt"
)

// OpenOrCreate returns the named collection as [DB.Collection] would, and first creates it if it
// is missing. A collection that exists must have the schema's kind and dimension, or else the
// error is [ErrKind] or [ErrDimension]. It keeps its own tolerance.
func (db *DB) OpenOrCreate(ctx context.Context, name string, schema Schema) (*Collection, error) {
	c, err := db.Collection(name)
	if err == nil {
		return c.ifItSuits(schema)
	}
	if !errors.Is(err, ErrNoCollection) {
		return nil, err
	}

	err = db.Update(ctx, func(tx *Tx) error {
		_, err := tx.OpenOrCreate(name, schema)
		return err
	})
	if err != nil {
		return nil, err
	}
	return db.Collection(name)
}

// OpenOrCreate is [DB.OpenOrCreate] within the transaction.
func (tx *Tx) OpenOrCreate(name string, schema Schema) (*Collection, error) {
	c, err := tx.Collection(name)
	if errors.Is(err, ErrNoCollection) {
		return tx.Create(name, schema)
	}
	if err != nil {
		return nil, err
	}
	return c.ifItSuits(schema)
}

// ifItSuits returns c if it has the kind and the dimension of a schema.
func (c *Collection) ifItSuits(wanted Schema) (*Collection, error) {
	if err := checkSameSpace(c.Schema(), wanted); err != nil {
		return nil, c.labelError(err)
	}
	return c, nil
}

func checkSameSpace(stored, wanted Schema) error {
	if err := wanted.Validate(); err != nil {
		return err
	}
	if stored.Kind != wanted.Kind {
		return fmt.Errorf("%w: it holds %s, not %s", ErrKind, stored.Kind.inWords(), wanted.Kind.inWords())
	}
	if stored.Dim != wanted.Dim {
		return fmt.Errorf("%w: it has %d dimensions, not %d", ErrDimension, stored.Dim, wanted.Dim)
	}
	return nil
}

// inWords is String for a message that has to tell all the kinds apart.
func (k Kind) inWords() string {
	switch k {
	case Geo:
		return "places"
	case GeoBodies:
		return "bodies on the map"
	}
	return k.String()
}
