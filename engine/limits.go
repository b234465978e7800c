package engine

import (
	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/geom/shape"
	"github.com/geodb-go/geodb/internal/records"
)

// Limits on what a database holds.
const (
	MaxDim         = 16      // dimensions of points
	MaxConvexDim   = 8       // dimensions of halfspaces, and of queries about a hull
	MaxMagnitude   = 1e75    // size of a coordinate, and roughly of a halfspace's distance from the origin
	MaxNameBytes   = 255     // a collection's name
	MaxKeyBytes    = 1024    // a record's key
	MaxAttrs       = 4096    // attributes of one record
	MaxBodyNumbers = 1 << 23 // numbers that give one body
	MaxAttrBytes   = 1 << 20 // names and values of one record's attributes together

	MaxCRSBytes           = 4096    // the name of a coordinate system
	MaxCRSDefinitionBytes = 1 << 16 // its definition
)

// The limits above are literals, so that the documentation shows their values. These lines
// fail to compile if one differs from the limit of the package that has to keep it.
var (
	_ = [1]int{}[MaxDim-geom.MaxDim]
	_ = [1]int{}[MaxConvexDim-geom.MaxConvexDim]
	_ = [1]int{}[int(MaxMagnitude-geom.MaxMagnitude)]
	_ = [1]int{}[MaxBodyNumbers-shape.MaxNumbers]
	_ = [1]int{}[MaxKeyBytes-records.MaxKeyBytes]
)
