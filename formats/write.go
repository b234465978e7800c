package formats

import (
	"bufio"
	"fmt"
	"io"
	"iter"
	"math"
	"slices"
	"strings"

	"github.com/geodb-go/geodb/engine"
	"github.com/geodb-go/geodb/formats/internal/export"
	"github.com/geodb-go/geodb/formats/internal/las"
	"github.com/geodb-go/geodb/formats/internal/table"
)

var writers = map[string]export.Format{
	"csv": export.Delimited(','), "tsv": export.Delimited('\t'), "jsonl": export.JSONLines,
	"geojson": export.GeoJSON, "ply": export.PLY, "ine": export.INE, "npy": export.NPY, "las": export.LAS, "laz": export.LAS,
}

var meshWriters = map[string]func(*bufio.Writer, [][3]float64, [][3]int){
	"obj": export.MeshOBJ, "ply": export.MeshPLY,
}

const writeBuffer = 256 << 10

// Write writes records as csv, tsv, jsonl, geojson, ply, las, laz, ine or npy. Reading
// the file gives the same records, to the last digit, except for what the notes
// say that the format cannot hold. LAS adds its standard fields to them.
// Only the first four formats hold bodies.
//
// Write ranges over records more than once, and the passes must agree: take them from
// a Snapshot if others may write. For the records of a collection, [WriteOptions.Export] is faster.
func Write(w io.Writer, format string, schema engine.Schema, records iter.Seq2[engine.Record, error]) (notes []string, err error) {
	return WriteOptions{Format: format}.Write(w, schema, records)
}

// WriteOptions is what Write and WriteFile can be told beside the records.
type WriteOptions struct {
	Format string
	// CRS is the records' coordinate system, as [engine.Collection.CRSDefinition] gives it, or
	// a code. A format that cannot state it says so in a note.
	CRS string
	// Threads bounds the compression of LAZ. Zero stands for all cores.
	Threads int
}

// Write is the function Write with options.
func (o WriteOptions) Write(w io.Writer, schema engine.Schema, records iter.Seq2[engine.Record, error]) (notes []string, err error) {
	return o.write(w, schema, export.Source{Records: records})
}

func (o WriteOptions) write(w io.Writer, schema engine.Schema, source export.Source) (notes []string, err error) {
	writer, err := findWriter(writers, o.Format)
	if err != nil {
		return nil, err
	}
	if schema.Kind.HoldsBodies() && !slices.Contains([]string{"csv", "tsv", "jsonl", "geojson"}, formatName(o.Format)) {
		return nil, table.Failure(ErrFormat, "%s cannot hold many bodies: use csv, tsv, jsonl or geojson, or export one body with --body", o.Format)
	}
	write := func(w io.Writer) (err error) {
		notes, err = export.Write(bufio.NewWriterSize(w, writeBuffer), writer, schema, o.CRS, source)
		return err
	}
	if formatName(o.Format) == "laz" {
		err = las.Compress(w, o.Threads, write)
	} else {
		err = write(w)
	}
	return notes, err
}

// WriteFile is Write to a file, which appears whole or not at all. An empty
// format follows the file's ending, and a further ".gz" compresses it.
func WriteFile(path, format string, schema engine.Schema, records iter.Seq2[engine.Record, error]) (notes []string, err error) {
	return WriteOptions{Format: format}.WriteFile(path, schema, records)
}

// WriteFile is the function WriteFile with options.
func (o WriteOptions) WriteFile(path string, schema engine.Schema, records iter.Seq2[engine.Record, error]) (notes []string, err error) {
	return o.toFile(path, func(o WriteOptions, w io.Writer) ([]string, error) { return o.Write(w, schema, records) })
}

// toFile runs write on a new file, with the format that the options or the file's ending name.
func (o WriteOptions) toFile(path string, write func(WriteOptions, io.Writer) ([]string, error)) (notes []string, err error) {
	if o.Format == "" {
		o.Format, _ = splitEnding(path)
	}
	if _, err := findWriter(writers, o.Format); err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	err = replaceFile(path, func(w io.Writer) (err error) {
		notes, err = write(o, w)
		return err
	})
	return notes, err
}

// Mesh is a surface of triangles.
type Mesh struct {
	Vertices [][3]float64
	// Triangles index Vertices from 0, counter-clockwise as seen from outside.
	Triangles [][3]int
}

// WriteMesh writes mesh as obj or ply, with no loss of digits.
func WriteMesh(w io.Writer, format string, mesh Mesh) error {
	writer, err := findWriter(meshWriters, format)
	if err != nil {
		return err
	}
	if err := mesh.check(); err != nil {
		return err
	}
	buffer := bufio.NewWriterSize(w, writeBuffer)
	writer(buffer, mesh.Vertices, mesh.Triangles)
	return buffer.Flush()
}

// WriteMeshFile is WriteMesh to a file, in the format of its ending. The file
// appears whole or not at all.
func WriteMeshFile(path string, mesh Mesh) error {
	format, _ := splitEnding(path)
	return replaceFile(path, func(w io.Writer) error { return WriteMesh(w, format, mesh) })
}

func (m Mesh) check() error {
	for i, vertex := range m.Vertices {
		for _, x := range vertex {
			if math.IsNaN(x) || math.IsInf(x, 0) {
				return fmt.Errorf("vertex %d is not finite", i)
			}
		}
	}
	for i, triangle := range m.Triangles {
		for _, corner := range triangle {
			if corner < 0 || corner >= len(m.Vertices) {
				return fmt.Errorf("triangle %d has corner %d, but there are %d vertices", i, corner, len(m.Vertices))
			}
		}
	}
	return nil
}

func findWriter[W any](known map[string]W, format string) (W, error) {
	writer, ok := known[formatName(format)]
	if !ok || strings.EqualFold(format, "copc") { // COPC is read as LAZ, but has an index too.
		return writer, table.Failure(ErrFormat, "cannot write the format %q: use one of %s", format, namesOf(known))
	}
	return writer, nil
}
