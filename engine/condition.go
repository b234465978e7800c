package engine

import (
	"encoding/csv"
	"errors"
	"fmt"
	"strings"

	"github.com/geodb-go/geodb/internal/attr"
)

// Condition is a test of an attribute. A record without that attribute passes none.
//
// The operators "=", "!=" and "in" compare text, byte for byte. The operators "<", "<=",
// "==", ">=" and ">" compare decimal numbers, ISO 8601 dates with or without a time, or
// times of day, and pass only an attribute of the same one of those three kinds. A date
// alone is its first instant, and a time with no zone is in UTC.
type Condition struct {
	Name, Op string
	// Values holds one value, or for "in" any number.
	Values []string
}

// ParseCondition reads a condition such as "open=yes", "population >= 1e5" or
// "class in 2,6". Spaces around "=" are part of the name and the value. The values of
// "in" are a row of CSV, in which one with a comma or an equals sign is quoted.
func ParseCondition(text string) (Condition, error) {
	c, err := splitCondition(text)
	if err == nil {
		_, err = attr.NewTest(c.Name, c.Op, c.Values)
	}
	if err != nil {
		return Condition{}, fmt.Errorf("%w: the condition %.80q: %w", ErrInvalid, text, err)
	}
	return c, nil
}

func splitCondition(text string) (Condition, error) {
	const forms = "write NAME=TEXT, NAME!=TEXT, NAME in A,B or NAME>=NUMBER, also with >, <, <= or =="
	name, list, listed := strings.Cut(text, " in ")
	unquoted, _, _ := strings.Cut(list, `"`)
	if listed && !strings.Contains(name+unquoted, "=") && !strings.ContainsAny(text[:len(text)-len(list)+len(unquoted)], "<>") {
		reader := csv.NewReader(strings.NewReader(list))
		reader.TrimLeadingSpace = true
		rows, err := reader.ReadAll()
		if name = strings.TrimSpace(name); err != nil || len(rows) != 1 || name == "" {
			return Condition{}, errors.New(`a list is written NAME in A,B,"C, with a comma"`)
		}
		if list = strings.TrimSpace(list); strings.HasPrefix(list, "(") && strings.HasSuffix(list, ")") {
			return Condition{}, errors.New("a list has no brackets: write NAME in A,B, and quote a value that starts with one")
		}
		for i, value := range rows[0] {
			if !strings.Contains(list, value+`"`) {
				rows[0][i] = strings.TrimSpace(value)
			}
		}
		return Condition{name, "in", rows[0]}, nil
	}
	start := strings.IndexByte(text, '=')
	end := start + 1
	switch {
	case start < 0:
		start = strings.IndexAny(text, "<>")
		end = start + 1
	case start > 0 && strings.ContainsAny(text[start-1:start], "!<>"):
		start--
	case strings.HasPrefix(text[end:], "="):
		end++
	default:
		return Condition{text[:start], "=", []string{text[end:]}}, nil
	}
	if name = strings.TrimSpace(text[:max(start, 0)]); name == "" {
		return Condition{}, errors.New(forms)
	}
	op, value := text[start:end], strings.TrimSpace(text[end:])
	if op == "!=" && strings.HasPrefix(value, "=") {
		return Condition{}, errors.New("write != and not !==")
	}
	return Condition{name, op, []string{value}}, nil
}
