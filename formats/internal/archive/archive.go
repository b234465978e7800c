// Package archive opens ZIP files within limits, and tells what they hold.
package archive

import (
	"archive/zip"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"path"
	"slices"
	"strings"

	"github.com/geodb-go/geodb/formats/internal/table"
	"github.com/geodb-go/geodb/formats/internal/text"
)

// Limits on an archive. Tables of padded text shrink a hundredfold.
const (
	maxMembers  = 1 << 16
	maxUnpacked = 16 << 30
	maxRatio    = 500
	// anyRatio is the size up to which the ratio does not matter.
	anyRatio = 32 << 20
)

// Archive is an open ZIP file.
type Archive struct {
	*zip.Reader
	// Unpacked is the size of all members. None gives more than it declares.
	Unpacked uint64
}

// Open reads the list of members.
func Open(whole *io.SectionReader) (*Archive, error) {
	reader, err := zip.NewReader(whole, whole.Size())
	if err != nil && !errors.Is(err, zip.ErrInsecurePath) { // No member is written out by its name.
		return nil, table.Failure(table.ErrFormat, "the ZIP archive or workbook is cut short or damaged: %w", err)
	}
	a := &Archive{Reader: reader}
	for _, member := range a.File {
		a.Unpacked += min(member.UncompressedSize64, maxUnpacked+1)
	}
	switch {
	case len(a.File) > maxMembers:
		return nil, fmt.Errorf("the archive has more than the limit of %d members", maxMembers)
	case a.Unpacked > maxUnpacked:
		return nil, fmt.Errorf("the archive unpacks to more than the limit of %d GiB", maxUnpacked>>30)
	case a.Unpacked > anyRatio && a.Unpacked/maxRatio > uint64(whole.Size()):
		return nil, fmt.Errorf("the archive unpacks to more than the limit of %d times its size", maxRatio)
	}
	return a, nil
}

// Find returns the member with a name in any case, or nil.
func (a *Archive) Find(name string) *zip.File {
	if at := slices.IndexFunc(a.File, func(f *zip.File) bool { return strings.EqualFold(f.Name, name) }); at >= 0 {
		return a.File[at]
	}
	return nil
}

// Member opens a member. Damage to it shows at the latest with its last byte.
func (a *Archive) Member(name string) (io.ReadCloser, error) {
	file := a.Find(name)
	if file == nil {
		return nil, fs.ErrNotExist
	}
	m := &member{name: name, left: file.UncompressedSize64}
	if file.Flags&1 != 0 {
		return nil, m.failure(errors.New("it has a password"))
	}
	var err error
	if m.ReadCloser, err = file.Open(); err != nil {
		return nil, m.failure(err)
	}
	return m, nil
}

type member struct {
	io.ReadCloser
	name string
	left uint64
	err  error
}

func (m *member) Read(p []byte) (n int, err error) {
	if m.err != nil {
		return 0, m.err
	}
	n, err = m.ReadCloser.Read(p)
	if m.left -= uint64(n); m.left == 0 && err == nil {
		_, err = io.Copy(io.Discard, m.ReadCloser) // The checksum comes at the end.
	}
	if err != nil && !errors.Is(err, io.EOF) {
		m.err = m.failure(err)
		return 0, m.err
	}
	return n, err
}

// failure hides the kind of cause, lest it pass for the end of the content.
func (m *member) failure(cause error) error {
	return fmt.Errorf("cannot unpack %s: %s", text.Quote(m.name), cause.Error())
}

// WithEnding lists the members with an ending such as ".shp", but not the twins that macOS adds.
func (a *Archive) WithEnding(ending string) (names []string) {
	for _, file := range a.File {
		base := path.Base(file.Name)
		if strings.EqualFold(path.Ext(base), ending) && !strings.HasPrefix(base, "._") {
			names = append(names, file.Name)
		}
	}
	return names
}

// Shapefile returns the .shp member that layer names, or else the only one, or "".
func (a *Archive) Shapefile(layer string) (string, error) {
	all := a.WithEnding(".shp")
	var wanted []string
	for _, name := range all {
		base := path.Base(name)
		if layer == "" || strings.EqualFold(layer, name) || strings.EqualFold(layer, base) || strings.EqualFold(layer+".shp", base) {
			wanted = append(wanted, name)
		}
	}
	switch {
	case len(all) == 0:
		return "", nil
	case len(wanted) != 1:
		return "", fmt.Errorf("choose one of the archive's shapefiles with --layer: %s", text.QuoteAll(all))
	}
	return wanted[0], nil
}
