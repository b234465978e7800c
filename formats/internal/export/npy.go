package export

import (
	"encoding/binary"
	"fmt"
	"math"
	"strings"

	"github.com/geodb-go/geodb/engine"
	"github.com/geodb-go/geodb/formats/internal/npy"
	"github.com/geodb-go/geodb/formats/internal/table"
)

// NPY is an array of float64 with a record a row.
func NPY(s *Survey) (Plan, error) {
	const prefix, alignment = len(npy.Magic) + 4, 64
	header := fmt.Sprintf("{'descr': '<f8', 'fortran_order': False, 'shape': (%d, %d), }", s.Count, len(table.CoordNames(s.Schema)))
	header += strings.Repeat(" ", alignment-1-(prefix+len(header))%alignment) + "\n"
	plan := Plan{
		Head:         string(binary.LittleEndian.AppendUint16([]byte(npy.Magic+"\x01\x00"), uint16(len(header)))) + header,
		Notes:        s.losses(".npy", false, s.Attrs),
		appendBinary: func(dst []byte, n *numbers) []byte { return appendDoubles(dst, n.coords...) },
	}
	if s.Schema.Kind != engine.Points {
		plan.Notes = append(plan.Notes, fmt.Sprintf(".npy cannot hold the kind: load it with --%s", s.Schema.Kind))
	}
	return plan, nil
}

func appendDoubles(dst []byte, values ...float64) []byte {
	for _, x := range values {
		dst = binary.LittleEndian.AppendUint64(dst, math.Float64bits(x))
	}
	return dst
}
