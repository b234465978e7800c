package doctest

import (
	"context"
	"encoding/binary"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/geodb-go/geodb/engine"
	"github.com/geodb-go/geodb/formats"
	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/manifest"
	"github.com/geodb-go/geodb/internal/testkit"
)

var (
	points = engine.Schema{Dim: 3}
	scan   = records(testkit.Ball.Points(testkit.Rand(1), 200, 3))
)

// samples makes each file that the pages take for granted.
var samples = map[string]func(path string){
	"pond.ply":      func(path string) { export(path, points, scan) },
	"probes.csv":    func(path string) { export(path, points, scan[:5]) },
	"limits.ine":    writePolytope,
	"zones.geojson": writeText(`{"type":"Feature","properties":{"name":"centre"},"geometry":{"type":"Polygon","coordinates":[[[-0.2,51.4],[0,51.4],[-0.1,51.55]]]}}`),
	"regions.csv":   writeText("region,a1,a2,b\nidle,-1,0,0\nidle,0,-1,0\nidle,1,1,1\nrun,-1,-1,-9\n"),
	"site.geodb":    func(path string) { store(path, "pond", points, scan) },
	"north.geodb":   func(path string) { store(path, "scan", points, scan[:100]) },
	"south.geodb":   func(path string) { store(path, "scan", points, scan[100:]) },
	"shops.geodb": func(path string) {
		shop := engine.Record{Coords: []float64{60.2, 24.9}, Attrs: engine.Attrs{{Name: "open", Value: "yes"}}}
		store(path, "shops", engine.Schema{Kind: engine.Geo, Dim: 2}, []engine.Record{shop})
	},
	"tiles/": func(path string) {
		writeLAS(filepath.Join(path, "a.las"), scan[:100])
		writeLAS(filepath.Join(path, "b.las"), scan[100:])
	},
	"survey/manifest.json": writeSurvey,
}

func writeText(text string) func(path string) {
	return func(path string) { must(os.WriteFile(path, []byte(text), 0o600)) }
}

// folderFor returns a new folder with the samples that text names.
func folderFor(t *testing.T, text string) string {
	folder := t.TempDir()
	for name, write := range samples {
		if strings.Contains(text, name) {
			must(os.MkdirAll(filepath.Join(folder, filepath.Dir(name)), 0o700))
			write(filepath.Join(folder, name))
		}
	}
	return folder
}

func records(rows *geom.Rows) (all []engine.Record) {
	for i, id := range rows.IDs {
		all = append(all, engine.Record{ID: id, Coords: rows.Row(i)})
	}
	return all
}

func export(path string, schema engine.Schema, all []engine.Record) {
	got(formats.WriteFile(path, "", schema, func(yield func(engine.Record, error) bool) {
		for _, r := range all {
			if !yield(r, nil) {
				return
			}
		}
	}))
}

func store(path, name string, schema engine.Schema, all []engine.Record) {
	db := got(engine.Open(path, nil))
	must(got(db.Create(context.Background(), name, schema)).Put(context.Background(), all...))
	must(db.Close())
}

func writePolytope(path string) {
	export(path, engine.Schema{Kind: engine.Halfspaces, Dim: 3}, records(testkit.Tangents(testkit.Rand(2), 30, 3)))
}

func writeSurvey(path string) {
	shard := manifest.Shard{File: "0.geodb"}
	for _, r := range scan {
		shard.Add(r.Coords)
	}
	store(filepath.Join(filepath.Dir(path), shard.File), manifest.Collection, points, scan)
	m := manifest.Manifest{Dim: 3, Tiles: []manifest.Tile{{Path: "a.las", Count: shard.Count}}, Shards: []manifest.Shard{shard}}
	must(os.WriteFile(path, got(m.Encode()), 0o600))
}

// writeLAS writes LAS 1.2 with point format 0, in steps of a thousandth.
func writeLAS(path string, all []engine.Record) {
	const headerBytes, pointBytes, step = 227, 20, 0.001
	order, data := binary.LittleEndian, make([]byte, headerBytes+pointBytes*len(all))
	copy(data, "LASF")
	data[24], data[25], data[94], data[96], data[105] = 1, 2, headerBytes, headerBytes, pointBytes
	order.PutUint32(data[107:], uint32(len(all)))
	for axis := range 3 {
		order.PutUint64(data[131+8*axis:], math.Float64bits(step))
		for i, r := range all {
			order.PutUint32(data[headerBytes+pointBytes*i+4*axis:], uint32(int32(r.Coords[axis]/step)))
		}
	}
	must(os.WriteFile(path, data, 0o600))
}
