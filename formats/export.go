package formats

import (
	"cmp"
	"context"
	"io"

	"github.com/geodb-go/geodb/engine"
	"github.com/geodb-go/geodb/formats/internal/export"
	"github.com/geodb-go/geodb/internal/attr"
	"github.com/geodb-go/geodb/internal/backdoor"
	"github.com/geodb-go/geodb/internal/records"
)

// Export writes the records of a collection or a view, in the order of their ids. It gives the same bytes
// as Write does for [engine.Collection.Records], but is much faster, since it reads the stored columns as
// numbers. Others may write meanwhile. Without o.CRS it states the collection's own coordinate system.
// A binary format gets the numbers that the collection's decimal mark reads, which Write cannot know.
// Nor can Write know the header of a LAS file that was loaded, which an export as LAS or LAZ repeats.
func (o WriteOptions) Export(ctx context.Context, w io.Writer, c *engine.Collection) (notes []string, err error) {
	o.CRS = cmp.Or(o.CRS, c.CRSDefinition())
	schema := c.Schema()
	origin := backdoor.LASOrigin(c)
	err = backdoor.ReadBulk(ctx, c, func(subset *records.Subset) error {
		source := export.Stored(ctx, subset, attr.Mark(c.DecimalMark()))
		source.LASOrigin = origin
		notes, err = o.write(w, schema, source)
		return err
	})
	return notes, err
}

// ExportFile is Export to a file, which is written as by [WriteFile].
func (o WriteOptions) ExportFile(ctx context.Context, path string, c *engine.Collection) (notes []string, err error) {
	return o.toFile(path, func(o WriteOptions, w io.Writer) ([]string, error) { return o.Export(ctx, w, c) })
}
