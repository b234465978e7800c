package text

import (
	"regexp"
	"strconv"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/transform"
)

var numberedPage = regexp.MustCompile(`(?i)^(?:ANSI|OEM|CP|IBM|ISO|windows)?[-_ ]?(8859)?[-_ ]?(\d+)$`)

// pageNames has the code pages that are not known as "cp" and their number.
var pageNames = map[string]string{
	"874": "windows-874", "932": "shift_jis", "936": "gbk", "949": "euc-kr", "950": "big5", "858": "ibm00858",
	"10000": "macintosh", "10007": "x-mac-cyrillic", "20127": "us-ascii", "20866": "koi8-r", "21866": "koi8-u",
	"20932": "euc-jp", "51932": "euc-jp", "20936": "gbk", "51949": "euc-kr", "54936": "gb18030", "65001": "utf-8",
}

// misspelt has names that programs write, though no standard lists them.
var misspelt = map[string]string{
	"big-5": "big5", "eucjp": "euc-jp", "euckr": "euc-kr", "shiftjis": "shift_jis", "utf_8": "utf-8", "utf 8": "utf-8",
	"koi8r": "koi8-r", "koi8u": "koi8-u", "latin-1": "latin1", "latin-2": "latin2",
}

// standardName turns the many spellings of a code page, such as "ANSI 1251", "88592" or
// "28592", into one that the indexes of encodings know.
func standardName(name string) string {
	// Windows numbers the parts of ISO 8859 on from this.
	const isoBase, lastISOPart = 28590, 16

	match := numberedPage.FindStringSubmatch(name)
	if match == nil {
		if standard, ok := misspelt[strings.ToLower(name)]; ok {
			return standard
		}
		return name
	}
	isISO, digits := match[1] != "", match[2]
	number, _ := strconv.Atoi(digits)
	switch {
	case isISO:
		return "iso-8859-" + digits
	case number > isoBase && number <= isoBase+lastISOPart:
		return "iso-8859-" + strconv.Itoa(number-isoBase)
	case pageNames[digits] != "":
		return pageNames[digits]
	}
	return "cp" + digits
}

// dosPages has the characters from byte 128 on, for the Greek, Turkish and Icelandic code pages
// of DOS. dBase files use them, and golang.org/x/text lacks them.
var dosPages = map[string]string{
	"cp737": "ΑΒΓΔΕΖΗΘΙΚΛΜΝΞΟΠΡΣΤΥΦΧΨΩαβγδεζηθικλμνξοπρσςτυφχψ░▒▓│┤╡╢╖╕╣║╗╝╜╛┐" +
		"└┴┬├─┼╞╟╚╔╩╦╠═╬╧╨╤╥╙╘╒╓╫╪┘┌█▄▌▐▀ωάέήϊίόύϋώΆΈΉΊΌΎΏ±≥≤ΪΫ÷≈°∙·√ⁿ²■\u00a0",
	"cp857": "ÇüéâäàåçêëèïîıÄÅÉæÆôöòûùİÖÜø£ØŞşáíóúñÑĞğ¿®¬½¼¡«»░▒▓│┤ÁÂÀ©╣║╗╝¢¥┐" +
		"└┴┬├─┼ãÃ╚╔╩╦╠═╬¤ºªÊËÈ\ufffdÍÎÏ┘┌█▄¦Ì▀ÓßÔÒõÕµ\ufffd×ÚÛÙìÿ¯´\u00ad±\ufffd¾¶§÷¸°¨·¹³²■\u00a0",
	"cp861": "ÇüéâäàåçêëèÐðÞÄÅÉæÆôöþûÝýÖÜø£Ø₧ƒáíóúÁÍÓÚ¿⌐¬½¼¡«»░▒▓│┤╡╢╖╕╣║╗╝╜╛┐" +
		"└┴┬├─┼╞╟╚╔╩╦╠═╬╧╨╤╥╙╘╒╓╫╪┘┌█▄▌▐▀αßΓπΣσµτΦΘΩδ∞φε∩≡±≥≤⌠⌡÷≈°∙·√ⁿ²■\u00a0",
}

// singleByte is an encoding that extends ASCII by the given 128 characters. It only decodes.
type singleByte string

func (s singleByte) NewDecoder() *encoding.Decoder {
	return &encoding.Decoder{Transformer: singleByteDecoder{upperHalf: []rune(s)}}
}

func (singleByte) NewEncoder() *encoding.Encoder { return encoding.Replacement.NewEncoder() }

type singleByteDecoder struct {
	transform.NopResetter
	upperHalf []rune
}

func (d singleByteDecoder) Transform(dst, src []byte, _ bool) (written, read int, err error) {
	for _, b := range src {
		letter := rune(b)
		if b >= utf8.RuneSelf {
			letter = d.upperHalf[b-utf8.RuneSelf]
		}
		if written+utf8.RuneLen(letter) > len(dst) {
			return written, read, transform.ErrShortDst
		}
		written += utf8.EncodeRune(dst[written:], letter)
		read++
	}
	return written, read, nil
}

// IsSingleByte reports whether an encoding has one byte for each letter.
func IsSingleByte(e encoding.Encoding) bool {
	switch e.(type) {
	case singleByte, *charmap.Charmap:
		return true
	}
	return false
}
