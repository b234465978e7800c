package builder

import (
	"context"
	"fmt"
	"slices"

	"github.com/geodb-go/geodb/internal/block"
	"github.com/geodb-go/geodb/internal/progress"
)

// oldBodyIndexes are the indexes that format 2 stored for each large convex body. No query reads them, and no
// change updates them. They are only checked, so that their blocks are accounted for, until a Rebuild frees
// them with all the other indexes.
//
// The indexes of one body are a collection with no records, whose header is a block. The directory is a block
// that lists the bodies' ids, and then the block of each.
type oldBodyIndexes struct {
	reader    *block.Reader
	directory block.ID
}

// check verifies the indexes, which may be nil, and names their blocks to visit.
func (o *oldBodyIndexes) check(ctx context.Context, visit func(block.ID)) error {
	if o == nil {
		return nil
	}
	visit(o.directory)
	directory, err := block.NewRef[[]byte](o.directory).ReadStored(o.reader, rawIndexCodec{})
	if err != nil {
		return fmt.Errorf("the list of large bodies: %w", err)
	}

	in := block.NewDecoder(*directory)
	ids, _ := in.Rows(0)
	headers := make([]block.ID, len(ids))
	for i := range headers {
		headers[i] = block.ID(in.Uvarint())
	}
	if err := in.Finish(); err != nil {
		return fmt.Errorf("the list of large bodies: %w", err)
	}

	done := progress.Count(ctx, len(ids))
	for i, id := range ids {
		if err := o.checkBody(done.Step(ctx, 1), headers[i], visit); err != nil {
			return fmt.Errorf("the index of body %d: %w", id, err)
		}
	}
	return nil
}

func (o *oldBodyIndexes) checkBody(ctx context.Context, headerID block.ID, visit func(block.ID)) error {
	visit(headerID)
	header, err := block.NewRef[[]byte](headerID).ReadStored(o.reader, rawIndexCodec{})
	if err != nil {
		return err
	}
	body, err := Open(o.reader, *header)
	if err != nil {
		return err
	}
	if body.Convex == nil || body.Records.Len() > 0 {
		return block.Corruptf("it is not the index of a body")
	}

	if err := body.Tree.Check(progress.Step(ctx, 0.1), visit, func(uint64, []float64) {}); err != nil {
		return fmt.Errorf("tree: %w", err)
	}
	const noMemoryLimit = 0
	return body.checkConvex(ctx, noMemoryLimit, visit)
}

// rawIndexCodec gives the bytes of a directory or of a header as they are stored.
type rawIndexCodec struct{}

func (rawIndexCodec) Kind() block.Kind           { return block.DAGNodes }
func (rawIndexCodec) Size(data *[]byte) int      { return len(*data) }
func (rawIndexCodec) Encode(data *[]byte) []byte { return *data }

func (rawIndexCodec) Decode(data []byte) (*[]byte, error) { return new(slices.Clone(data)), nil }
