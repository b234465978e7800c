package attr

import (
	"fmt"
	"strings"
	"unicode"
	"unicode/utf8"
)

type tokenKind uint8

const (
	endToken tokenKind = iota
	// A word is a keyword or a name, and a quoted name is never a keyword.
	wordToken
	quotedNameToken
	textToken
	// A value is a number, a date or a time without quotes.
	valueToken
	// A sign is a bracket, a comma or a comparison.
	signToken
)

// token is one piece of a filter. Its text is without quotes, and start is its offset in bytes.
type token struct {
	kind  tokenKind
	text  string
	start int
}

// is reports whether the token is a given sign, or a given keyword in any case.
func (t token) is(text string) bool {
	return (t.kind == wordToken || t.kind == signToken) && strings.EqualFold(t.text, text)
}

// String describes the token in a message.
func (t token) String() string {
	switch t.kind {
	case endToken:
		return "the end"
	case textToken:
		return fmt.Sprintf("the text %.40q", t.text)
	}
	return fmt.Sprintf("%.40q", t.text)
}

// lexer cuts a filter into tokens.
type lexer struct {
	source string
	offset int
}

// errorAt returns an error that names a place in the filter, and shows what stands there.
func (l *lexer) errorAt(offset int, format string, args ...any) error {
	cause := fmt.Errorf(format, args...)
	if offset == len(l.source) {
		return fmt.Errorf("at the end: %w", cause)
	}
	position := utf8.RuneCountInString(l.source[:offset]) + 1
	return fmt.Errorf("at character %d, %.24q: %w", position, l.source[offset:], cause)
}

// signs lists each before those that start it. The mistaken ones are here to be named in errors.
var signs = [...]string{"<=", ">=", "<>", "!=", "==", "=<", "=>", "&&", "||", "=", "<", ">", "(", ")", ","}

// signAdvice has what to write in place of a sign from another language.
var signAdvice = map[string]string{"==": "=", "=<": "<=", "=>": ">=", "&&": "AND", "||": "OR"}

func (l *lexer) next() (token, error) {
	rest := strings.TrimLeftFunc(l.source[l.offset:], unicode.IsSpace)
	l.offset = len(l.source) - len(rest)
	if rest == "" {
		return token{kind: endToken, start: l.offset}, nil
	}

	first, _ := utf8.DecodeRuneInString(rest)
	switch {
	case first == '\'':
		return l.quoted(textToken)
	case first == '"':
		return l.quoted(quotedNameToken)
	case first == '_' || unicode.IsLetter(first):
		return l.take(wordToken, lengthWhile(rest, continuesWord)), nil
	case strings.ContainsRune("0123456789+-.", first):
		return l.value()
	case strings.ContainsRune("‘’“”`", first):
		return token{}, l.errorAt(l.offset, `use straight quotes: ' for a text, and " for a name`)
	}

	for _, sign := range signs {
		if !strings.HasPrefix(rest, sign) {
			continue
		}
		if advice, mistaken := signAdvice[sign]; mistaken {
			return token{}, l.errorAt(l.offset, "write %s and not %s", advice, sign)
		}
		return l.take(signToken, len(sign)), nil
	}
	return token{}, l.errorAt(l.offset,
		"%q has no meaning here; put a text in single quotes, and an odd name in double ones", first)
}

// continuesWord allows the colons of OpenStreetMap's names, and the points of nested JSON.
func continuesWord(c rune) bool {
	return unicode.In(c, unicode.Letter, unicode.Digit, unicode.Mark) || strings.ContainsRune("_:.", c)
}

func continuesValue(c rune) bool { return continuesWord(c) || strings.ContainsRune("+-/", c) }

// lengthWhile returns the length of the start of a text whose characters all pass a test.
func lengthWhile(text string, passes func(rune) bool) int {
	return len(text) - len(strings.TrimLeftFunc(text, passes))
}

// take returns the next bytes as a token.
func (l *lexer) take(kind tokenKind, length int) token {
	t := token{kind: kind, text: l.source[l.offset:][:length], start: l.offset}
	l.offset += length
	return t
}

func (l *lexer) value() (token, error) {
	t := l.take(valueToken, lengthWhile(l.source[l.offset:], continuesValue))
	if Parse(t.text).Kind == Text {
		return token{}, l.errorAt(t.start, "%s is no number, date or time, and a filter does no arithmetic; "+
			"put a text in single quotes, and an odd name in double ones", t)
	}
	return t, nil
}

// quoted reads up to the closing quote. A quote that is doubled stands for itself.
func (l *lexer) quoted(kind tokenKind) (token, error) {
	start := l.offset
	quote := l.source[start : start+1]
	for {
		length := strings.Index(l.source[l.offset+1:], quote)
		if length < 0 {
			return token{}, l.errorAt(start, "this quote is never closed; to put one in a text, write it twice")
		}
		l.offset += length + 2
		if !strings.HasPrefix(l.source[l.offset:], quote) {
			inside := l.source[start+1 : l.offset-1]
			return token{kind: kind, text: strings.ReplaceAll(inside, quote+quote, quote), start: start}, nil
		}
	}
}
