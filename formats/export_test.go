package formats

import "github.com/geodb-go/geodb/formats/internal/table"

// NextChunk gives the rows as the parser hands them over.
func (r *Reader) NextChunk() (table.Chunk, error) { return r.stream.NextChunk() }

// SetGatherBytes makes gathered rows go to a file early.
func (r *Reader) SetGatherBytes(bytes int64) { r.gatherer.rows.Bytes = bytes }
