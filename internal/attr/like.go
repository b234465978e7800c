package attr

import (
	"errors"
	"unicode"
	"unicode/utf8"
)

// pattern is the characters and wildcards of LIKE.
type pattern []rune

// The wildcards _ and %.
const (
	anyOne rune = -1
	anyRun rune = -2
)

// newPattern reads a pattern. If there is an escape, the character after it stands for itself.
func newPattern(text, escape string, ignoreCase bool) (pattern, error) {
	escapeRune, size := nextRune(escape, false)
	if size != len(escape) {
		return nil, errors.New("an escape is one character")
	}

	var p pattern
	escaped := false
	for text != "" {
		c, size := nextRune(text, false)
		switch {
		case !escaped && escape != "" && c == escapeRune:
			escaped = true
		case !escaped && c == '%':
			p = append(p, anyRun)
		case !escaped && c == '_':
			p = append(p, anyOne)
		default:
			c, _ = nextRune(text, ignoreCase)
			p = append(p, c)
			escaped = false
		}
		text = text[size:]
	}
	if escaped {
		return nil, errors.New("the pattern ends with its escape")
	}
	return p, nil
}

// nextRune returns the first character of a text and its size. A byte that is not UTF-8 becomes a
// character of its own, beyond Unicode.
func nextRune(text string, ignoreCase bool) (rune, int) {
	c, size := utf8.DecodeRuneInString(text)
	if c == utf8.RuneError && size == 1 {
		return unicode.MaxRune + rune(text[0]), size
	}
	if ignoreCase {
		// Going by the upper case also joins the letters that have two lower cases, such as σ and ς.
		c = unicode.ToLower(unicode.ToUpper(c))
	}
	return c, size
}

// matches reports whether the pattern covers the whole text. After a mismatch only the latest % takes
// one more character, as whatever an earlier one could take, it can take too. So the time is at worst
// the product of the two lengths.
func (p pattern) matches(text string, ignoreCase bool) bool {
	var afterRun pattern
	var runEnd string
	inRun := false

	for {
		if len(p) > 0 && p[0] == anyRun {
			p = p[1:]
			if len(p) == 0 {
				return true
			}
			afterRun = p
			runEnd = text
			inRun = true
			continue
		}
		if text == "" {
			return len(p) == 0
		}

		c, size := nextRune(text, ignoreCase)
		if len(p) > 0 && (p[0] == anyOne || p[0] == c) {
			p = p[1:]
			text = text[size:]
			continue
		}
		if !inRun {
			return false
		}
		_, size = nextRune(runEnd, false)
		runEnd = runEnd[size:]
		p = afterRun
		text = runEnd
	}
}
