package columns

import (
	"context"
	"fmt"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/geodb-go/geodb/internal/attr"
	"github.com/geodb-go/geodb/internal/chunk"
	"github.com/geodb-go/geodb/internal/records"
)

// Warning is a way in which a test may not select what was meant.
type Warning struct {
	// Name is the attribute. Absent says that no record has it, and Text is then empty.
	Name   string
	Absent bool
	// Count is the number of records that the warning is about, and Text explains it.
	Count int
	Text  string
	// Misreads says that the test may select the wrong records, and not merely too few.
	Misreads bool
}

// A quick review stops after these counts, each of which takes a few milliseconds. The texts that count are
// those that no summary describes. The hints about spellings, about the rest of a day and about the nearest
// text stop at quickTexts in any review, as they stop no command.
const (
	quickRecords = 1 << 21
	quickTexts   = 1 << 15
)

// maxReviewedTexts is how many of a list's texts are looked for.
const maxReviewedTexts = 8

// Review returns the warnings about some tests of a table. A quick review looks only at the first
// records, and does not speak of what it cannot know from those.
func Review(ctx context.Context, table *records.Table, mark attr.Mark, tests []attr.Test, quick bool) (
	[]Warning, error,
) {
	r := reviewer{ctx: ctx, table: table, mark: mark, quick: quick, present: map[string]bool{}}
	r.reviewAll(tests)
	return r.warnings, r.err
}

// reviewer keeps its first error, and does nothing after that.
type reviewer struct {
	ctx   context.Context
	table *records.Table
	mark  attr.Mark
	quick bool

	matcher Matcher
	// present has the names that were looked for, and whether any record may have each.
	present  map[string]bool
	compared []comparison
	warnings []Warning
	err      error
}

// comparison is an attribute that is read as one kind of value.
type comparison struct {
	name string
	kind attr.Kind
}

func (r *reviewer) warn(name string, count int, format string, args ...any) {
	r.add(Warning{Name: name, Count: count, Text: fmt.Sprintf(format, args...)})
}

func (r *reviewer) warnOfMisreading(name string, count int, format string, args ...any) {
	r.add(Warning{Name: name, Count: count, Text: fmt.Sprintf(format, args...), Misreads: true})
}

func (r *reviewer) add(warning Warning) {
	if !slices.Contains(r.warnings, warning) {
		r.warnings = append(r.warnings, warning)
	}
}

func (r *reviewer) reviewAll(tests []attr.Test) {
	for i := range tests {
		test := &tests[i]
		switch {
		case test.Op.Combines():
			r.reviewAll(test.Parts)
		case !r.mayHave(test.Name):
		case test.Op.ByValue():
			r.reviewKinds(test)
			r.reviewBound(test)
			r.reviewMark(test)
		case attr.TextLess <= test.Op && test.Op <= attr.TextGreater:
			r.reviewTextOrder(test)
		case test.Op == attr.Is || test.Op == attr.IsNot:
			r.reviewText(test, test.Text)
		case test.Op == attr.Among:
			for _, text := range test.Texts[:min(len(test.Texts), maxReviewedTexts)] {
				r.reviewText(test, text)
			}
		case test.Op == attr.Like || test.Op == attr.LikeAnyCase:
			r.reviewPattern(test)
		}
	}
}

// mayHave reports whether any record may have an attribute. If none has, it warns once.
func (r *reviewer) mayHave(name string) bool {
	present, known := r.present[name]
	if known {
		return present
	}
	missing := attr.Test{Name: name, Op: attr.Missing}
	present = !r.nonePass(attr.Test{Op: attr.Not, Parts: []attr.Test{missing}})
	r.present[name] = present
	if !present {
		r.warnings = append(r.warnings, Warning{Name: name, Absent: true})
	}
	return present
}

// scan shows visit the records that pass some tests. It reports whether it came to the end.
func (r *reviewer) scan(tests []attr.Test, visit func(*stretch) (bool, error)) (finished bool) {
	if r.err != nil {
		return false
	}
	r.matcher.Bind(r.ctx, r.table, r.mark, tests)
	defer r.matcher.Release()

	finished = true
	passedOver := 0
	r.err = r.matcher.eachStretch(0, func(s *stretch) (more bool, err error) {
		if r.quick && passedOver > quickRecords {
			finished = false
			return false, nil
		}
		if s.group != nil {
			passedOver += s.group.Len()
		}
		finished, err = visit(s)
		return finished, err
	})
	return finished && r.err == nil
}

// nonePass reports whether it is sure that no record passes a test.
func (r *reviewer) nonePass(test attr.Test) bool {
	return r.scan([]attr.Test{test}, func(s *stretch) (bool, error) {
		return s.rows.empty() && len(s.held) == 0, nil
	})
}

// survey says which texts of an attribute to look for.
type survey struct {
	name string
	// clean reports whether a summary proves that its chunk, which has only numbers, has no such text.
	clean func(*chunk.Summary) bool
	picks func(text string) bool
	// quick bounds the texts that are looked at, even if the review is not quick. A survey for a
	// misreading must not set it, as a change is refused only if that survey finds one.
	quick bool
	// firstOnly ends the survey at the first text that it picks.
	firstOnly bool
}

// finding is what a survey has found.
type finding struct {
	count   int
	example string
	// partial is set if the survey stopped early.
	partial bool
}

// records returns the count in words.
func (f finding) records() string {
	words := fmt.Sprintf("%d records", f.count)
	if f.count == 1 {
		words = "1 record"
	}
	if f.partial {
		return "at least " + words
	}
	return words
}

func (r *reviewer) run(s survey) finding {
	textsLeft := math.MaxInt
	if r.quick || s.quick {
		textsLeft = quickTexts
	}
	var found finding
	visit := func(text string, count int) bool {
		if s.picks(text) {
			if found.count == 0 {
				found.example = strings.Clone(text)
			}
			found.count += count
		}
		textsLeft--
		return textsLeft > 0 && (found.count == 0 || !s.firstOnly)
	}

	finished := r.scan(nil, func(at *stretch) (bool, error) {
		column := at.column(s.name)
		if column != nil && (column.Texts > 0 || !s.clean(&column.Summary)) {
			more, err := r.matcher.tallyColumn(at, column, visit)
			if !more {
				return false, err
			}
		}
		return at.tallyHeld(s.name, visit), nil
	})
	found.partial = !finished
	return found
}

// kindPhrases name the kinds in a sentence.
var kindPhrases = [...]string{attr.Number: "a number", attr.Instant: "a date", attr.Clock: "a time of day"}

// reviewKinds warns of the values that a comparison passes over, as they are not of its bound's kind.
func (r *reviewer) reviewKinds(test *attr.Test) {
	kind := test.Bound.Kind
	if slices.Contains(r.compared, comparison{test.Name, kind}) {
		return
	}
	r.compared = append(r.compared, comparison{test.Name, kind})

	found := r.run(survey{
		name: test.Name,
		clean: func(summary *chunk.Summary) bool {
			least, _, ok := r.matcher.valueBounds(summary)
			return ok && least.Kind == kind
		},
		picks: func(text string) bool { return r.mark.Parse(text).Kind != kind },
	})
	if found.count == 0 {
		return
	}

	advice := ""
	hasMark := attr.Point.Parse(found.example).Kind == kind || attr.Comma.Parse(found.example).Kind == kind
	if hasMark {
		advice = "; " + markAdvice
	}
	r.warn(test.Name, found.count,
		"the selection compares %.60q with %s, and passes over %s whose value is not one; the first is %.40q%s",
		test.Name, kindPhrases[kind], found.records(), found.example, advice)
}

// reviewBound warns of a bound that may be read otherwise than it was meant.
func (r *reviewer) reviewBound(test *attr.Test) {
	if test.Op == attr.AmongValues {
		return
	}
	if asStored := r.mark.Parse(test.Text); asStored.Compare(test.Bound) != 0 {
		r.warn(test.Name, 0, "the point in the bound %.40s is a decimal point, though the values of %.60q "+
			"may have decimal commas; write a bound with nothing between its thousands", test.Text, test.Name)
	}

	// A date alone is its first instant, which suits only < and >=.
	next, isDate := attr.PeriodEnd(test.Text)
	if !isDate || test.Op == attr.Less || test.Op == attr.AtLeast {
		return
	}
	end := attr.Parse(next)
	found := r.run(survey{
		name: test.Name,
		clean: func(summary *chunk.Summary) bool {
			least, greatest, ok := r.matcher.valueBounds(summary)
			if ok && isDateOnly(r.matcher.scratch.bounds[0]) && isOneDay(test.Bound, end) {
				return true
			}
			return ok && (greatest.Compare(test.Bound) <= 0 || least.Compare(end) >= 0)
		},
		picks: func(text string) bool {
			value := r.mark.Parse(text)
			return value.Compare(test.Bound) > 0 && value.Compare(end) < 0
		},
		quick: true,
	})
	if found.count == 0 {
		return
	}

	advice := fmt.Sprintf("to take all of it in, write %.60s<%s", test.Name, next)
	switch test.Op {
	case attr.Greater:
		advice = fmt.Sprintf("to leave all of it out, write %.60s>=%s", test.Name, next)
	case attr.Equal:
		advice = fmt.Sprintf("to take all of it in, write %.60s>=%s and %.60[1]s<%[3]s", test.Name, test.Text, next)
	}
	r.warn(test.Name, found.count,
		"%s stands for its first instant, and %.60q is later within it in %s, as in %.40q; %s",
		test.Text, test.Name, found.records(), found.example, advice)
}

// isDateOnly reports whether the text of a stored time has no time of day, and so none of its chunk has.
func isDateOnly(text []byte) bool { return len(text) == len(time.DateOnly) }

func isOneDay(start, end attr.Value) bool {
	from, _ := start.Float()
	to, _ := end.Float()
	return to-from == (24 * time.Hour).Seconds()
}

// reviewText warns if no record has a text, or if some have its value in another spelling.
func (r *reviewer) reviewText(test *attr.Test, text string) {
	name := test.Name
	if found := r.otherSpellings(name, text); found.count > 0 {
		r.warn(name, found.count, "%.60q is compared with the text %.40q, which differs from the %.40q in %s; "+
			"to compare values, use == or, in --filter, a value without quotes", name, text, found.example, found.records())
		return
	}
	if !r.nonePass(attr.Test{Name: name, Text: text}) {
		return
	}

	advice := syntaxAdvice(test.Op, text)
	if nearest, found := r.nearestText(name, text); found && advice == "" {
		advice = fmt.Sprintf("; the nearest is %.40q", nearest)
	} else if found && unquoted(text) == nearest {
		advice = fmt.Sprintf("; the nearest is %.40q%s", nearest, advice)
	}
	r.warn(name, 0, "no record has the value %.40q for %.60q%s", text, name, advice)
}

func (r *reviewer) otherSpellings(name, text string) finding {
	value := attr.Parse(text)
	if value.Kind == attr.Text {
		return finding{}
	}
	return r.run(survey{
		name: name,
		clean: func(summary *chunk.Summary) bool {
			// A form has one spelling for each value.
			if _, spelled := summary.Form.Parse(text); spelled {
				return true
			}
			least, greatest, ok := r.matcher.valueBounds(summary)
			return ok && (value.Compare(least) < 0 || value.Compare(greatest) > 0)
		},
		picks: func(other string) bool { return other != text && r.mark.Parse(other).Compare(value) == 0 },
		quick: true,
	})
}

func unquoted(text string) string { return strings.Trim(text, `'" `) }

// syntaxAdvice returns the end of a warning about a text that seems to be meant as more than a text.
func syntaxAdvice(op attr.Op, text string) string {
	lower := strings.ToLower(text)
	switch {
	case strings.IndexAny(text, "<>") == 0 && op == attr.Is:
		return fmt.Sprintf("; to compare, write %s= and not =%[1]s", text[:1])
	case strings.Contains(lower, " or ") || strings.Contains(lower, " and "):
		return "; to combine tests, use --filter"
	case strings.ContainsAny(text, "*%"):
		return "; to match a pattern, use --filter with LIKE and %"
	case strings.Contains(text, ",") && op == attr.IsNot:
		return "; != leaves out the one text, so to leave out several, repeat it or use --filter with NOT IN"
	case strings.Contains(text, ",") && op == attr.Is:
		return "; for any of several, write NAME in A,B"
	case unquoted(text) != strings.TrimSpace(text):
		return "; quotes are part of the value, except in --filter"
	}
	return ""
}

// nearestText returns the text of an attribute that a given one was most likely meant to be.
func (r *reviewer) nearestText(name, text string) (nearest string, found bool) {
	search := attr.NewNearest(unquoted(text))
	r.run(survey{
		name:  name,
		clean: func(*chunk.Summary) bool { return true },
		picks: search.Offer,
		quick: true,
	})
	return search.Best()
}

func (r *reviewer) reviewPattern(test *attr.Test) {
	if strings.ContainsAny(test.Text, "*?") && r.nonePass(*test) {
		r.warn(test.Name, 0, "no value of %.60q is like %.40q; in a pattern, %% is any text and _ is one character",
			test.Name, test.Text)
	}
}
