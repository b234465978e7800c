package text

import (
	"bufio"
	"bytes"
	"io"
	"regexp"
)

// EscapeAmpersands returns XML in which each "&" that starts no entity has become "&amp;".
// Programs that paste names and links into their output often leave one. It calls onEscape
// for each.
func EscapeAmpersands(source *bufio.Reader, onEscape func()) io.Reader {
	return &ampersandEscaper{source: source, onEscape: onEscape}
}

type ampersandEscaper struct {
	source   *bufio.Reader
	onEscape func()
	// closer ends the comment or CDATA section that is being copied, in which "&" is only text.
	closer string
	unread []byte
}

// lookahead holds the longest entity, and the start or the end of any section.
const lookahead = 16

var sectionClosers = map[string]string{"<!--": "-->", "<![CDATA[": "]]>"}

func (e *ampersandEscaper) Read(p []byte) (int, error) {
	if len(e.unread) == 0 {
		if err := e.takePiece(); err != nil {
			return 0, err
		}
	}
	n := copy(p, e.unread)
	e.unread = e.unread[n:]
	return n, nil
}

// takePiece sets unread to the text up to the next mark that matters, or to that mark. The
// bytes lie in the source's buffer, which is not read again until they are used up.
func (e *ampersandEscaper) takePiece() error {
	if start, err := e.source.Peek(2 * lookahead); len(start) == 0 {
		return err
	}
	ahead, _ := e.source.Peek(e.source.Buffered())
	length := e.pieceLength(ahead)
	e.unread = ahead[:length]
	if e.closer == "" && ahead[0] == '&' && !startsWithEntity(ahead) {
		e.onEscape()
		e.unread = []byte("&amp;")
	}
	_, err := e.source.Discard(length)
	return err
}

// pieceLength also enters or leaves a section, if ahead starts with its mark.
func (e *ampersandEscaper) pieceLength(ahead []byte) int {
	if e.closer != "" {
		closer := []byte(e.closer)
		if bytes.HasPrefix(ahead, closer) {
			e.closer = ""
			return len(closer)
		}
		return lengthBefore(ahead, closer)
	}
	if ahead[0] == '&' {
		return 1
	}
	for opener, closer := range sectionClosers {
		if bytes.HasPrefix(ahead, []byte(opener)) {
			e.closer = closer
			return len(opener)
		}
	}
	length := lengthBefore(ahead, []byte("<!"))
	if at := bytes.IndexByte(ahead[:length], '&'); at > 0 {
		return at
	}
	return length
}

// lengthBefore returns how many bytes, at least one, come before the next mark. It stops short
// of the end of ahead, where a mark may have begun. It looks only so far that a text full of
// ampersands is not searched over and over.
func lengthBefore(ahead, mark []byte) int {
	const reach = 1024
	ahead = ahead[:min(len(ahead), reach)]
	if at := bytes.Index(ahead[1:], mark); at >= 0 {
		return at + 1
	}
	return max(1, len(ahead)-len(mark))
}

// entityStart matches an entity whether or not it is known, so that the parser refuses one that is not.
var entityStart = regexp.MustCompile(`^&#?\w+;`)

func startsWithEntity(ahead []byte) bool {
	return entityStart.Match(ahead[:min(len(ahead), lookahead)])
}
