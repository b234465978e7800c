package formats

import "github.com/geodb-go/geodb/formats/internal/table"

// NextChunk gives the rows as the parser hands them over.
func (r *Reader) NextChunk() (table.Chunk, error) { return r.stream.NextChunk() }

// GatherBytes lets a test make gathered rows go to a file early.
var GatherBytes = &gatherBytes
