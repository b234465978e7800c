// Package kml reads the placemarks of KML and KMZ, with their extended data.
package kml

import (
	"cmp"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/geodb-go/geodb/formats/internal/crs"
	"github.com/geodb-go/geodb/formats/internal/table"
	"github.com/geodb-go/geodb/formats/internal/text"
	"github.com/geodb-go/geodb/formats/internal/xmlfile"
)

var format = xmlfile.Format{
	Name:      "KML",
	Roots:     []string{"kml", "Document", "Folder", "Placemark"}, // Some programs leave out the first.
	MaxRecord: 64 << 20,                                           // as for a geometry in other formats
}

// maxListedFolders bounds the names that are kept for the refusal of an unknown layer.
const maxListedFolders = 100

// reader walks the folders. Each placemark is read whole, as a tree of elements.
type reader struct {
	decoder *xmlfile.Decoder
	table   *table.Table
	// columns names the cells of the geometry, with which every row starts.
	columns     []string
	wantsBodies bool

	open []container // the elements around the next token
	// archive is nil unless the file is KMZ.
	archive *kmz

	// layer is the folder that the user asks for, if any, and folders has those that were met.
	layer      string
	layerFound bool
	folders    []string
}

// container is an open element outside any placemark. A folder or a document may have a name.
type container struct{ tag, name string }

func (c container) isFolder() bool { return c.tag == "Folder" || c.tag == "Document" }

// Open learns the columns from the first placemarks.
func Open(in table.Input) (*table.Table, error) { return open(in, nil) }

func open(in table.Input, archive *kmz) (*table.Table, error) {
	t := &table.Table{Unit: "placemark"}
	t.AddGeometry("geometry", crs.WGS84)
	r := &reader{
		decoder:     xmlfile.NewDecoder(in, t, format),
		table:       t,
		archive:     archive,
		columns:     slices.Clone(t.Names),
		wantsBodies: in.Settings.WantsBodies(),
		layer:       in.Settings.Layer,
	}
	t.Next = r.next
	rows, err := t.Sample()
	t.LearnNames(append(rows, table.Row{Names: []string{"name"}})...)
	return t, err
}

func (r *reader) next() (table.Chunk, error) {
	var marks []*placemark
	for size := int64(0); len(marks) == 0 || size < text.BlockSize; {
		start := r.decoder.InputOffset()
		mark, err := r.step()
		size += r.decoder.InputOffset() - start
		if errors.Is(err, io.EOF) && len(marks) > 0 {
			break
		}
		if errors.Is(err, io.EOF) {
			err = r.nextFile()
		} else if err != nil {
			err = r.archive.inMember(r.decoder.Explain(err))
		}
		if err != nil {
			return nil, err
		}
		if mark != nil {
			marks = append(marks, mark)
		}
	}
	return func(emit func(*table.Row)) error {
		for _, mark := range marks {
			r.emitPlacemark(mark, emit)
		}
		return nil
	}, nil
}

// nextFile moves on to the next member of an archive that has been linked to. If there is none, it
// returns io.EOF, or what is wrong with the file as a whole.
func (r *reader) nextFile() error {
	if r.archive != nil && len(r.archive.queue) > 0 {
		in, err := r.archive.openNext()
		if err == nil {
			r.decoder = xmlfile.NewDecoder(in, r.table, format)
		}
		return err
	}

	if r.archive != nil && len(r.archive.unlinked) > 0 {
		r.table.Note("nothing links to its %s, which --layer would read", text.QuoteAll(r.archive.unlinked))
	}
	switch {
	case r.layer == "" || r.layerFound:
		return io.EOF
	case r.folders == nil:
		return errors.New("--layer: the file has no folders with names")
	}
	return fmt.Errorf("--layer: there is no folder %s among %s", text.Quote(r.layer), text.QuoteAll(r.folders))
}

// step takes a token, and returns the placemark that it starts, if that is wanted.
func (r *reader) step() (*placemark, error) {
	r.decoder.Renew()
	token, err := r.decoder.Token()
	switch token := token.(type) {
	case xml.StartElement:
		return r.start(token)
	case xml.EndElement:
		r.open = r.open[:len(r.open)-1]
	}
	return nil, err
}

func (r *reader) start(token xml.StartElement) (*placemark, error) {
	tag := token.Name.Local
	switch {
	case tag == "Placemark":
		return r.readPlacemark(token)
	case tag == "name" && r.open[len(r.open)-1].isFolder():
		return nil, r.readFolderName(token)
	case tag == "NetworkLink":
		return nil, r.readLink(token)
	}
	r.open = append(r.open, container{tag: tag})
	return nil, nil
}

func (r *reader) readFolderName(token xml.StartElement) error {
	element, err := readElement(r.decoder, token)
	if err != nil {
		return err
	}
	name := element.content
	r.open[len(r.open)-1].name = name
	if r.layer == "" || name == "" {
		return nil
	}
	r.layerFound = r.layerFound || strings.EqualFold(name, r.layer)
	if len(r.folders) < maxListedFolders && !slices.Contains(r.folders, name) {
		r.folders = append(r.folders, name)
	}
	return nil
}

// readLink follows a link only to another member of the same archive.
func (r *reader) readLink(token xml.StartElement) error {
	link, err := readElement(r.decoder, token)
	if err != nil {
		return err
	}
	target := cmp.Or(link.child("Link").child("href").content, link.child("Url").child("href").content)
	if r.archive == nil || !r.archive.follow(target) {
		r.table.Note("it links to other files (NetworkLink), which were not read")
	}
	return nil
}

func (r *reader) readPlacemark(token xml.StartElement) (*placemark, error) {
	line := r.decoder.Line()
	element, err := readElement(r.decoder, token)
	if err != nil {
		return nil, err
	}

	mark := &placemark{element: element, line: line}
	wanted := r.layer == ""
	for _, c := range r.open {
		wanted = wanted || strings.EqualFold(c.name, r.layer)
		if c.tag == "Folder" {
			mark.folder = c.name
		}
	}
	if !wanted {
		return nil, nil
	}
	return mark, nil
}
