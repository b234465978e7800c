package engine

import (
	"fmt"
	"slices"
	"testing"

	"github.com/vmihailenco/msgpack/v5"
	bolt "go.etcd.io/bbolt"

	"github.com/geodb-go/geodb/builder"
	"github.com/geodb-go/geodb/index/ann/farfield"
	"github.com/geodb-go/geodb/index/apm"
	"github.com/geodb-go/geodb/internal/attr"
	"github.com/geodb-go/geodb/internal/block"
	"github.com/geodb-go/geodb/internal/chunk"
	"github.com/geodb-go/geodb/internal/records"
)

// These tests make sure that each fixture has everything that its format can hold. They read the stored bytes
// as docs/internals/file-format.md describes them.

func TestFormat1HasEveryKindOfBlock(t *testing.T) {
	wantFeatures(t, "format1", features.ofFormat1)
}

func TestFormat2HasEveryKindOfBlock(t *testing.T) {
	wantFeatures(t, "format2", features.ofFormat1, features.ofFormat2, func(f features, c *storedCollection) {
		f.note("large bodies", c.Large != 0) // no later format has these
	})
}

func TestFormat3HasEveryKindOfBlock(t *testing.T) {
	wantFeatures(t, "format3", features.ofFormat1, features.ofFormat2, features.ofFormat3)
}

// storedCollection is a collection's header, with all its blocks.
type storedCollection struct {
	Settings builder.Settings `msgpack:"settings"`
	Records  records.Header   `msgpack:"records"`
	Summary  apm.Header       `msgpack:"summary"`
	Far      *farfield.Header `msgpack:"far"`
	Large    block.ID         `msgpack:"large"`
	Owed     map[string]bool  `msgpack:"owed"`
	Pending  struct {
		Start block.ID `msgpack:"start"`
	} `msgpack:"pending"`

	blocks map[block.ID][]byte
}

func readStored(t *testing.T, db *DB, name string) *storedCollection {
	version := db.store.Current()
	entry, _ := version.Entry(name)
	c := &storedCollection{blocks: map[block.ID][]byte{}}
	ok(t, msgpack.Unmarshal(got(entry.Header()), c))

	source := db.store.Reader(entry.CollectionID).Source
	for _, id := range got(db.store.BlockIDs(t.Context(), version, entry.CollectionID)) {
		ok(t, source.Read(id, func(data []byte) error {
			c.blocks[id] = slices.Clone(data)
			return nil
		}))
	}
	return c
}

// features has each thing that has been looked for, and whether it was found anywhere.
type features map[string]bool

func (f features) note(what string, found bool) { f[what] = f[what] || found }

// wantFeatures shows each collection of a fixture to some searches, and fails unless all their features are found.
func wantFeatures(t *testing.T, folder string, searches ...func(features, *storedCollection)) {
	path := fixtureCopy(t, folder)
	db := got(Open(path, &Options{ReadOnly: true}))
	defer db.Close()
	f := features{}
	for _, name := range got(db.Collections()) {
		c := readStored(t, db, name)
		for _, search := range searches {
			search(f, c)
		}
	}

	raw := got(bolt.Open(path, 0, &bolt.Options{ReadOnly: true}))
	defer raw.Close()
	ok(t, raw.View(func(tx *bolt.Tx) error {
		f.note("garbage", tx.Bucket([]byte("geodb.garbage")).Stats().KeyN > 0)
		return nil
	}))
	for what, found := range f {
		if !found {
			t.Errorf("the file lacks %s", what)
		}
	}
}

// The first byte of a block of records or of a tree page is the height of an inner page, or one of these.
const (
	groupTag      = 64
	keysTag       = 65
	coordsTag     = 66
	chunkTag      = 67
	shapesTag     = 68
	packedLeafTag = 128
)

func (f features) ofFormat1(c *storedCollection) {
	f.note("several DAG pages and a table", len(c.Summary.Pages) > 1 && c.Summary.Table != 0)
	f.note("a flat convex index", c.Summary.Kernel != 0 && c.Summary.Frame.Rank < c.Settings.Dim)
	f.note("far-field cells", c.Far != nil && len(c.Far.Cells) > 0)
	f.note("a merged collection", c.Settings.Shortfall > 0)

	exactLeaves := c.exactListLeaves()
	for id, data := range c.blocks {
		isInner := 0 < data[0] && data[0] < groupTag
		f.note("an inner page of ids", id == c.Records.Root && isInner)
		f.note("an inner page of keys", id == c.Records.KeyRoot && isInner)
		f.note("an inner tree page", id.Kind() == block.TreePages && isInner)

		isDAGLeaf := id.Kind() == block.DAGLeaves && c.Summary.Hull == nil && !exactLeaves[id]
		f.note("a nested graph", isDAGLeaf && countAfterLists(block.NewDecoder(data), 1) > 0)
	}
}

func (c *storedCollection) exactListLeaves() map[block.ID]bool {
	leaves := map[block.ID]bool{}
	if c.Summary.Exact == nil {
		return leaves
	}
	directory := block.NewDecoder(c.blocks[c.Summary.Exact.Directory])
	for directory.Len() > 0 {
		leaves[block.ID(directory.Uvarint())] = true
	}
	return leaves
}

// countAfterLists passes over some lists, each a count and that many numbers, and returns the number after them.
func countAfterLists(in *block.Decoder, lists int) uint64 {
	for range lists {
		for range in.Count(1) {
			in.Uvarint()
		}
	}
	return in.Uvarint()
}

func (f features) ofFormat2(c *storedCollection) {
	exact, aside := c.Summary.Exact, c.Summary.Aside
	f.note("exact lists by cones", exact != nil && exact.Side > 0)
	f.note("one list of every row", exact != nil && exact.Complete)
	f.note("a flat polytope", len(c.Summary.Embedding.TightIDs) > 0)
	f.note("points that wait", aside != nil && len(aside.WaitingIDs) > 0)
	f.note("parked points", aside != nil && aside.Parked != 0)
	f.note("a deferred build", c.Owed["convex"])
	f.note("bodies on the map", c.Settings.Geo)
	f.note("a coordinate system", c.Settings.CRS != "")

	for id := range c.blocks {
		// No block is yet of the kind Attributes.
		for kind := block.Records; kind < block.Attributes; kind++ {
			f.note(fmt.Sprint("a block of kind ", kind), id.Kind() == kind)
		}
		for kind := builder.Points; kind <= builder.Bodies; kind++ {
			f.note(fmt.Sprint("pending changes to ", Kind(kind)), c.Settings.Kind == kind && id.Kind() == block.Pending)
		}
	}
}

func (f features) ofFormat3(c *storedCollection) {
	f.note("an expiry rule", c.Settings.ExpiryAge > 0)
	f.note("the definition of a coordinate system", c.Settings.CRSDefinition != "")
	f.note("a decimal mark", c.Settings.Mark == attr.Comma)
	f.note("the origin of a LAS file", c.Settings.LASOrigin != "")

	root, hull := c.Summary.Root, c.Summary.Hull
	f.note("a sorted root", root != nil)
	f.note("changes to a sorted root", root != nil && root.Changes != 0)
	f.note("exact leaves", hull != nil && hull.Leaves > 0)
	f.note("changes to a sorted hull", hull != nil && hull.Changes != 0)

	for id, data := range c.blocks {
		isOfFold := c.Pending.Start != 0 && id.Serial() > c.Pending.Start.Serial()
		switch id.Kind() {
		case block.Records:
			f.note("records of a fold in progress", isOfFold)
			f.ofRecordBlock(data)
		case block.TreePages:
			f.note("tree pages of a fold in progress", isOfFold)
			f.note("a packed leaf of the tree", data[0] == packedLeafTag)
		case block.DAGLeaves:
			const floorBytes = 8
			leaf := block.NewDecoder(data)
			leaf.Bytes(floorBytes)
			f.note("a nested exact leaf", hull != nil && countAfterLists(leaf, 2) > 0)
		default:
		}
	}
}

func (f features) ofRecordBlock(data []byte) {
	tag, content := data[0], data[1:]
	for _, want := range []byte{groupTag, keysTag, coordsTag, chunkTag, shapesTag} {
		f.note(fmt.Sprint("a block of records with the tag ", want), tag == want)
	}

	switch tag {
	case coordsTag:
		const allBitsMode = 23
		in := block.NewDecoder(content)
		in.Uvarint() // the count
		mode := in.Uvarint()
		f.note("coordinates as decimals", 0 < mode && mode < allBitsMode)
		f.note("coordinates with all their bits", mode == allBitsMode)
		f.note("coordinates without their trailing zeros", mode > allBitsMode)
	case chunkTag:
		f.ofChunk(got(chunk.Decode(content)))
	}
}

func (f features) ofChunk(c *chunk.Chunk) {
	for want := chunk.Text; want <= chunk.Clock; want++ {
		f.note(fmt.Sprint("a column of type ", want), c.Form.Type == want)
	}
	f.note("a column with decimal commas", c.Form.Mark == ',')
	f.note("a column of numbers and texts", c.Numbers() > 0 && c.Texts > 0)
	f.note("a column with a dictionary", c.Numbers() == 0 && c.Dictionary() < c.Count)
	f.note("a column of texts that all differ", c.Dictionary() == c.Count)

	isListed := 16*c.Count < c.Len()
	f.note("a column with a list of positions", isListed)
	f.note("a column with a bitmap of positions", !isListed && c.Count < c.Len())
}
