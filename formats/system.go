package formats

import (
	"context"
	"fmt"

	"github.com/geodb-go/geodb/formats/internal/crs"
)

// SameCRS reports whether coordinates in two systems can be compared, as far as their
// descriptions tell. Each may be a code, a name, or a definition as
// [engine.Collection.CRSDefinition] and [FileReport] give it. An empty one states no system,
// and so goes with any.
//
// Queries take numbers as they are, so a program that asks about two collections, or about a
// collection and a file, should check this first.
func SameCRS(a, b string) bool { return a == "" || b == "" || crs.Same(a, b) }

// matchCRS gives the collection the file's system if it has none, and notes a difference.
func (l *loader) matchCRS(ctx context.Context, file *FileReport) error {
	stored := l.collection.CRS()
	switch {
	case file.CRS == "":
	case stored == "":
		return l.collection.DefineCRS(ctx, file.CRS, file.CRSDefinition)
	case SameCRS(l.collection.CRSDefinition(), file.CRSDefinition):
	case stored == file.CRS:
		file.Notes = append(file.Notes, fmt.Sprintf("its coordinate system is called %q like the collection's, "+
			"but has other units or parameters, and nothing is reprojected", stored))
	default:
		file.Notes = append(file.Notes, fmt.Sprintf("its coordinate system is %q, but the collection's is %q, "+
			"and nothing is reprojected", file.CRS, stored))
	}
	return nil
}
