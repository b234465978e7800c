package formats_test

import (
	"bytes"
	"encoding/binary"
	"io"
	"slices"
	"strings"
	"testing"

	"github.com/geodb-go/geodb/engine"
	"github.com/geodb-go/geodb/formats"
	"github.com/geodb-go/geodb/formats/internal/las"
)

// chunksOf returns the compressed points of a LAZ file, without their table.
func chunksOf(file []byte) []byte {
	const pointsAt = 96
	start := binary.LittleEndian.Uint32(file[pointsAt:])
	return file[start+8 : binary.LittleEndian.Uint64(file[start:])]
}

// The public LAZ files were written by LASzip or by laz-perf, from the same records.
func TestLAZIsWrittenAsOthersWriteIt(t *testing.T) {
	for i, name := range []string{"fmt0", "fmt1", "fmt2", "fmt3", "fmt3-extrabytes", "fmt3-three-chunks", "fmt6", "fmt8"} {
		theirs := dataBytes(t, "more/laz/"+name+".laz")
		const formatAt, recordSizeAt = 104, 105
		size := int(binary.LittleEndian.Uint16(theirs[recordSizeAt:]))
		records := rawPoints(theirs)
		head := lasFile(4, theirs[formatAt]%64, uint64(len(records)/size), string(records[:size]))

		var ours bytes.Buffer
		err := las.Compress(&ours, 1+i%3, func(w io.Writer) error {
			// The pieces end within the header and within records.
			for piece := range slices.Chunk(append([]byte(head), records[size:]...), 301) {
				must(w.Write(piece))
			}
			return nil
		})
		if err != nil || !bytes.Equal(chunksOf(ours.Bytes()), chunksOf(theirs)) || !bytes.Equal(rawPoints(ours.Bytes()), records) {
			t.Errorf("%s: got %d bytes and %v, want the same %d", name, len(chunksOf(ours.Bytes())), err, len(chunksOf(theirs)))
		}
	}
}

func TestLAZExport(t *testing.T) {
	for _, csv := range []string{
		"geodb_id,x,y,z,h\n7,1.5,-2,3,0.25\n9,4,5,6,\n",
		"lat,lon,ele\n47.5,8.25,300.5\n",
		"x,y,z,classification,red,nir\n1,2,3,64,5,6\n4,5,6,2,7,8\n",
	} {
		_, _, plain := exported(t, csv, formats.WriteOptions{Format: "las"})
		_, notes, back := exported(t, csv, formats.WriteOptions{Format: "laz"})
		if back.String() != plain.String() || back.report.Format != "laz" || back.report.CRS != plain.report.CRS || notes != nil {
			t.Errorf("%q came back as %v, with %q", csv, back, notes)
		}
	}
	data, _, err := written("laz", engine.Schema{Dim: 3}, nil)
	if back := must(read("out", must(data, err), formats.Options{})); len(back.records) != 0 {
		t.Errorf("no records came back as %v", back)
	}
	if _, _, err := written("laz", engine.Schema{Dim: 2}, nil); err == nil || !strings.Contains(err.Error(), "3-D points") {
		t.Errorf("2-D points: %v", err)
	}
}
