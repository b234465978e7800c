// Package text turns the bytes of a text file into lines and numbers, whatever
// its encoding, line ends and decimal mark.
package text

import (
	"bufio"
	"bytes"
	"fmt"
	"io"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/htmlindex"
	"golang.org/x/text/encoding/ianaindex"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

// ByteOrderMark is U+FEFF in UTF-8.
const ByteOrderMark = "\xef\xbb\xbf"

// Encoding finds an encoding by a name such as "windows-1251" or "shift_jis", or by the
// number that Windows gives it.
func Encoding(name string) (encoding.Encoding, error) {
	standard := standardName(name)
	if upperHalf, ok := dosPages[standard]; ok {
		return singleByte(upperHalf), nil
	}
	if found, err := htmlindex.Get(standard); err == nil {
		return found, nil
	}
	if found, err := ianaindex.IANA.Encoding(standard); err == nil && found != nil {
		return found, nil
	}
	return nil, fmt.Errorf("unknown --encoding %q: use a name such as utf-8, windows-1251 or shift_jis", name)
}

// Declared decodes XML in the encoding that it declares. One that got as far as
// to declare UTF-16 is in UTF-8 already.
func Declared(name string, source io.Reader) (io.Reader, error) {
	if strings.HasPrefix(strings.ToLower(name), "utf") {
		return source, nil
	}
	declared, err := Encoding(name)
	if err != nil {
		return nil, err
	}
	return declared.NewDecoder().Reader(source), nil
}

// Decode returns the text of r in UTF-8, without a byte-order mark, or nil if
// r needs no decoding. What the file marks wins over declared, which may be nil.
func Decode(r *bufio.Reader, declared encoding.Encoding) io.Reader {
	head, _ := r.Peek(512) // A read error comes again with the next read.
	if bytes.HasPrefix(head, []byte(ByteOrderMark)) {
		_, _ = r.Discard(len(ByteOrderMark))
		return r
	}
	if wide := wideEncoding(head); wide != nil {
		declared = wide
	}
	if declared == nil {
		return nil
	}
	return declared.NewDecoder().Reader(r)
}

// wideEncoding recognises UTF-16 and UTF-32 by their marks, and UTF-16 also by
// the zero bytes that go with ASCII.
func wideEncoding(head []byte) encoding.Encoding {
	switch start := string(head[:min(len(head), 4)]); {
	case start == "\xff\xfe\x00\x00":
		return utf32.UTF32(utf32.LittleEndian, utf32.UseBOM)
	case start == "\x00\x00\xfe\xff":
		return utf32.UTF32(utf32.BigEndian, utf32.UseBOM)
	case strings.HasPrefix(start, "\xff\xfe"), mostlyASCIIAt(head, 0):
		return unicode.UTF16(unicode.LittleEndian, unicode.UseBOM)
	case strings.HasPrefix(start, "\xfe\xff"), mostlyASCIIAt(head, 1):
		return unicode.UTF16(unicode.BigEndian, unicode.UseBOM)
	}
	return nil
}

// mostlyASCIIAt reports whether most byte pairs hold ASCII text at low and a
// zero beside it, and none is all zero.
func mostlyASCIIAt(head []byte, low int) bool {
	ascii := 0
	for i := 0; i+1 < len(head); i += 2 {
		if c := head[i+low]; head[i+1-low] == 0 {
			if c == 0 {
				return false
			}
			if c >= '\t' && c < 0x7f {
				ascii++
			}
		}
	}
	return ascii > len(head)/4
}

// Western reads the bytes of s that are not UTF-8 as Windows-1252. It reports
// false when the result cannot be Western European text: other scripts show as
// runs of accented letters.
func Western(s string) (string, bool) {
	var decoded strings.Builder
	run, guessed := 0, false
	for s != "" {
		letter, size := utf8.DecodeRuneInString(s)
		if run += size; letter < utf8.RuneSelf {
			run, guessed = 0, false
		} else if size == 1 {
			letter, guessed = charmap.Windows1252.DecodeByte(s[0]), true
		}
		if guessed && (run > 3 || letter == utf8.RuneError || letter < 0xa0) {
			return "", false
		}
		decoded.WriteRune(letter)
		s = s[size:]
	}
	return decoded.String(), true
}

// QuoteAll shows the first names of a list.
func QuoteAll(names []string) string {
	const most = 20
	var shown []string
	for _, name := range names[:min(len(names), most)] {
		shown = append(shown, Quote(name))
	}
	if len(names) > most {
		shown = append(shown, "…")
	}
	return strings.Join(shown, ", ")
}

// Quote shows a piece of a file in a message: escaped, and cut if long.
func Quote(s string) string {
	const most = 60
	if len(s) > most {
		return fmt.Sprintf("%q…", s[:most])
	}
	return fmt.Sprintf("%q", s)
}
