package lists

import (
	"slices"

	"github.com/geodb-go/geodb/internal/block"
	"github.com/geodb-go/geodb/internal/geom"
)

// editor makes the next version of some lists, which shares the leaves that do not change.
type editor struct {
	// Lists is the next version. Until finish, it reads the leaves of the version before.
	*Lists
	writer *block.Writer
	// leaves are those of the next version.
	leaves  []*block.Ref[leaf]
	changed bool
}

// newEditor starts from a copy of l with the given leaves, which it keeps.
func newEditor(l *Lists, w *block.Writer, leaves []*block.Ref[leaf]) *editor {
	next := *l
	return &editor{Lists: &next, writer: w, leaves: leaves}
}

// edit starts the next version of stored lists.
func (l *Lists) edit(w *block.Writer) (*editor, error) {
	directory, err := l.loadDirectory()
	if err != nil {
		return nil, err
	}
	return newEditor(l, w, slices.Clone(directory.leaves)), nil
}

// setLeaf makes a leaf list some rows, which may repeat. It stores nothing if the leaf already does.
func (e *editor) setLeaf(index int, rows *geom.Rows) error {
	codec := leafCodec{lists: e.Lists, index: index}
	rows = rows.ByID()

	if ref := e.leaves[index]; ref != nil {
		old, err := ref.Load(e.reader, codec)
		if err != nil {
			return err
		}
		if slices.Equal(old.rows.IDs, rows.IDs) && slices.Equal(old.rows.Values, rows.Values) {
			return nil
		}
		e.writer.Sink.Free(ref.ID())
		e.header.Listed -= old.rows.Len()
	}

	leaf, err := e.newLeaf(index, rows)
	if err != nil {
		return err
	}
	e.leaves[index], err = block.Put(e.writer, codec, leaf)
	if err != nil {
		return err
	}
	e.header.Listed += rows.Len()
	e.changed = true
	return nil
}

// finish stores a new directory if a leaf has changed, and returns the next version.
func (e *editor) finish() (*Lists, error) {
	if !e.changed {
		return e.Lists, nil
	}
	if e.directory != nil {
		e.writer.Sink.Free(e.directory.ID())
	}
	ref, err := block.Put(e.writer, directoryCodec{leaves: len(e.leaves)}, &directory{leaves: e.leaves})
	e.directory = ref
	return e.Lists, err
}
