package shapefile

import (
	"fmt"
	"slices"
	"strings"
	"sync"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"

	"github.com/geodb-go/geodb/formats/internal/table"
	"github.com/geodb-go/geodb/formats/internal/text"
)

// languageBytes lists, for each code page, the bytes by which a .dbf header names it. The byte
// 0x57 is missing: it means the code page of whichever machine wrote the file.
var languageBytes = map[string][]byte{
	"437":   {0x01, 0x09, 0x0b, 0x0d, 0x0f, 0x11, 0x15, 0x18, 0x19, 0x1b},
	"737":   {0x6a, 0x86},
	"850":   {0x02, 0x0a, 0x0e, 0x10, 0x12, 0x14, 0x16, 0x1a, 0x1d, 0x25, 0x37},
	"852":   {0x1f, 0x22, 0x23, 0x40, 0x64, 0x87},
	"857":   {0x6b, 0x88},
	"860":   {0x24},
	"861":   {0x67},
	"863":   {0x1c, 0x6c},
	"865":   {0x08, 0x17, 0x66},
	"866":   {0x26, 0x65},
	"874":   {0x50, 0x7c},
	"932":   {0x13, 0x7b},
	"936":   {0x4d, 0x7a},
	"949":   {0x4e, 0x79},
	"950":   {0x4f, 0x78},
	"1250":  {0xc8},
	"1251":  {0xc9},
	"1252":  {0x03, 0x58, 0x59},
	"1253":  {0xcb},
	"1254":  {0xca},
	"1255":  {0x7d},
	"1256":  {0x7e},
	"1257":  {0xcc},
	"10000": {0x04},
	"10007": {0x96},
}

func pageOfLanguage(language byte) string {
	for page, languages := range languageBytes {
		if slices.Contains(languages, language) {
			return page
		}
	}
	return ""
}

// westernPages are those in which real words hardly ever happen to be valid UTF-8 too. In
// others they do: "RÓŻA" in Windows-1250 is one.
var westernPages = []encoding.Encoding{charmap.Windows1252, charmap.ISO8859_15, charmap.CodePage437, charmap.CodePage850}

// textDecoder turns the fields of a .dbf file into UTF-8. Chunks share it.
type textDecoder struct {
	table *table.Table
	// page is nil if nothing names one, and the text must speak for itself.
	page encoding.Encoding
	// mayBeWrong is set if the file, and not the user, named a page of one byte a letter.
	// Programs often write UTF-8, and leave such a name as it was.
	mayBeWrong bool

	noteUTF8, noteCut sync.Once
}

// newTextDecoder takes the page that the user stated, or else that of the .cpg file, or else
// that of the header's language byte.
func newTextDecoder(stated encoding.Encoding, named string, language byte, t *table.Table) (*textDecoder, error) {
	d := &textDecoder{table: t, page: stated}
	if named == "" || strings.EqualFold(named, "system") {
		named = pageOfLanguage(language)
	}
	if stated != nil || named == "" {
		return d, nil
	}
	page, err := text.Encoding(named)
	if err != nil {
		return nil, fmt.Errorf("its code page %s is unknown: name it with --encoding, such as windows-1251", text.Quote(named))
	}
	d.page = page
	d.mayBeWrong = text.IsSingleByte(page)
	return d, nil
}

// decode returns the text of a field, less its padding.
func (d *textDecoder) decode(field []byte) string {
	raw, _, _ := strings.Cut(string(field), "\x00")
	raw = strings.Trim(raw, " ")
	if isASCII(raw) && (d.page == nil || d.mayBeWrong) {
		return raw
	}
	if d.page == nil || d.page == unicode.UTF8 {
		return d.withoutCutLetter(raw)
	}

	if d.mayBeWrong && utf8.ValidString(raw) {
		if slices.Contains(westernPages, d.page) {
			d.noteUTF8.Do(func() {
				d.table.Note("text such as %s was read as UTF-8, though the file names another code page; if that is wrong, use --encoding", text.Quote(raw))
			})
			return raw
		}
		d.noteUTF8.Do(func() {
			d.table.Note("the file's code page was used, but some text is also valid UTF-8, in which it reads %s; if that is meant, use --encoding utf-8", text.Quote(raw))
		})
	}
	decoded, _ := d.page.NewDecoder().String(raw) // It replaces what it cannot read.
	if whole, wasCut := strings.CutSuffix(decoded, string(utf8.RuneError)); wasCut && !text.IsSingleByte(d.page) {
		d.noteCutLetter(whole)
		return whole
	}
	return decoded
}

// withoutCutLetter drops the first bytes of a last letter that a field had no room for.
func (d *textDecoder) withoutCutLetter(raw string) string {
	last := len(raw) - 1
	for last > 0 && !utf8.RuneStart(raw[last]) {
		last--
	}
	if last < 0 || utf8.FullRuneInString(raw[last:]) || !utf8.ValidString(raw[:last]) {
		return raw
	}
	// With no page named, ASCII and one more byte is rather a word like "café" in Windows-1252.
	if d.page == nil && isASCII(raw[:last]) {
		return raw
	}
	d.noteCutLetter(raw[:last])
	return raw[:last]
}

func (d *textDecoder) noteCutLetter(whole string) {
	d.noteCut.Do(func() {
		d.table.Note("a field ends in the middle of a letter, which was left out, as after %s", text.Quote(whole))
	})
}

func isASCII(s string) bool {
	for i := range len(s) {
		if s[i] >= utf8.RuneSelf {
			return false
		}
	}
	return true
}
