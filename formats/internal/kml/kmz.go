package kml

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"path"
	"slices"
	"strings"

	"github.com/geodb-go/geodb/formats/internal/archive"
	"github.com/geodb-go/geodb/formats/internal/table"
	"github.com/geodb-go/geodb/formats/internal/text"
)

// maxFiles bounds the KML files of an archive, as each link searches them all.
const maxFiles = 4096

// kmz is a ZIP archive of KML files. The main one may hold nothing but links to the others, as
// when GDAL writes a file for each layer. Each member is read once at most.
type kmz struct {
	in      table.Input
	members *archive.Archive
	// all lists the KML files. Of those that are not read yet, queue has the ones that something
	// links to, and unlinked the rest.
	all, queue, unlinked []string

	current string
	content io.ReadCloser // of current
}

// OpenKMZ reads doc.kml, or else the first KML file, unless the layer names another.
func OpenKMZ(in table.Input) (*table.Table, error) {
	if err := in.Seekable(); err != nil {
		return nil, err
	}
	members, err := archive.Open(in.Whole)
	if err != nil {
		return nil, err
	}
	k := &kmz{in: in, members: members, all: members.WithEnding(".kml")}
	switch {
	case k.all == nil:
		return nil, errors.New("the archive holds no KML file")
	case len(k.all) > maxFiles:
		return nil, fmt.Errorf("the archive has more than the limit of %d KML files", maxFiles)
	}
	in.Held.Add(k.closeMember)

	k.unlinked = slices.Clone(k.all)
	layerIsFile := k.enqueue(in.Settings.Layer)
	if !layerIsFile && !k.enqueue("doc.kml") {
		k.enqueue(k.all[0])
	}
	main, err := k.openNext()
	if err != nil {
		return nil, err
	}
	if layerIsFile {
		main.Settings.Layer = ""
	}
	return open(main, k)
}

// enqueue reports whether the archive has a KML file of that name, and sees that it is read.
func (k *kmz) enqueue(name string) bool {
	isNamed := func(member string) bool { return strings.EqualFold(member, name) }
	if at := slices.IndexFunc(k.unlinked, isNamed); at >= 0 {
		k.queue = append(k.queue, k.unlinked[at])
		k.unlinked = slices.Delete(k.unlinked, at, at+1)
	}
	return slices.ContainsFunc(k.all, isNamed)
}

// follow is enqueue for the target of a link in the current member.
func (k *kmz) follow(target string) bool {
	return k.enqueue(path.Join(path.Dir(k.current), target)) || k.enqueue(target)
}

func (k *kmz) openNext() (table.Input, error) {
	if err := k.closeMember(); err != nil {
		return table.Input{}, err
	}
	k.current, k.queue = k.queue[0], k.queue[1:]
	content, err := k.members.Member(k.current)
	if err != nil {
		return table.Input{}, err
	}
	k.content = content

	in := k.in
	in.Reader = bufio.NewReaderSize(content, k.in.Size())
	in.Whole = nil
	in.Decode()
	return in, nil
}

func (k *kmz) closeMember() error {
	if k.content == nil {
		return nil
	}
	content := k.content
	k.content = nil
	return content.Close()
}

// inMember adds the current member to the place of a fault. k may be nil.
func (k *kmz) inMember(err error) error {
	if k == nil {
		return err
	}
	return fmt.Errorf("%s: %w", text.Quote(k.current), err)
}
