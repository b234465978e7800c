package columns

import (
	"strings"

	"github.com/geodb-go/geodb/internal/attr"
	"github.com/geodb-go/geodb/internal/chunk"
)

// This file has the warnings about tests that may misread values, and so select the wrong records.

// thousandsDigits is the count of digits after a separator of thousands.
const thousandsDigits = 3

// markAdvice ends a warning that a stated decimal mark would settle.
const markAdvice = "state the decimal mark by `geodb update DB NAME --decimal point` or `comma`, or by SetDecimalMark"

// reviewMark warns of texts such as 12.500, for which the test's answer depends on a decimal mark that
// is in doubt. The other values of the attribute are the evidence: 4.5 shows a decimal point, and 4,5 or
// 1.250.000 a decimal comma.
func (r *reviewer) reviewMark(test *attr.Test) {
	if test.Bound.Kind != attr.Number || r.mark != attr.Unstated && r.mark != attr.Comma {
		return
	}
	ambiguous := r.run(survey{
		name:  test.Name,
		clean: lacksPointBeforeThousands,
		picks: func(text string) bool {
			return hasPointBeforeThousands(text) && test.OfText(text, attr.Plain) != test.OfText(text, attr.Comma)
		},
	})
	if ambiguous.count == 0 {
		return
	}

	withPoint := r.firstText(test.Name, showsDecimalPoint)
	if r.mark == attr.Comma {
		if withPoint != "" {
			r.warn(test.Name, ambiguous.count, "the collection has decimal commas, so the point in %.40q parts "+
				"thousands, which decides the selection of %s; but %.60q also has values such as %.40q",
				ambiguous.example, ambiguous.records(), test.Name, withPoint)
		}
		return
	}
	if withPoint == "" || r.firstText(test.Name, showsDecimalComma) != "" {
		r.warnOfMisreading(test.Name, ambiguous.count, "the point in %.40q may be a decimal point or part thousands, "+
			"which decides the selection of %s by %.60q; it is read as a decimal point, as the collection is older "+
			"than marks; %s", ambiguous.example, ambiguous.records(), test.Name, markAdvice)
	}
}

func hasPointBeforeThousands(text string) bool {
	_, fraction, _ := strings.Cut(text, ".")
	return len(strings.TrimRight(fraction, " ")) == thousandsDigits
}

// lacksPointBeforeThousands reports whether a summary proves that none of its numbers is written like 12.500.
func lacksPointBeforeThousands(summary *chunk.Summary) bool {
	const leastUngrouped = 1000 // a separator of thousands has at most three digits before it
	form := &summary.Form
	switch {
	case form.Mark != '.' || form.Type == chunk.Time || form.Type == chunk.Clock:
		return true
	case form.Type == chunk.Decimal && form.Scale < thousandsDigits:
		return true
	}
	return form.Float(summary.Least) >= leastUngrouped
}

func showsDecimalPoint(text string) bool {
	value := attr.Parse(text)
	return value.Kind == attr.Number && strings.Contains(text, ".") && attr.Comma.Parse(text).Compare(value) == 0
}

func showsDecimalComma(text string) bool {
	return attr.Point.Parse(text).Kind == attr.Text && attr.Comma.Parse(text).Kind == attr.Number
}

// firstText returns the first text of an attribute that has a decimal mark and that picks accepts, or "".
func (r *reviewer) firstText(name string, picks func(text string) bool) string {
	return r.run(survey{
		name:      name,
		clean:     func(summary *chunk.Summary) bool { return summary.Form.Mark == 0 },
		picks:     picks,
		firstOnly: true,
	}).example
}

// reviewTextOrder warns if a bound that looks like a number or a date is compared byte by byte with
// values that are numbers or dates. In that order "100" comes before "12,5".
func (r *reviewer) reviewTextOrder(test *attr.Test) {
	if strings.IndexAny(strings.TrimLeft(test.Text, " +-.,"), "0123456789") != 0 {
		return
	}
	found := r.run(survey{
		name:  test.Name,
		clean: func(*chunk.Summary) bool { return false },
		picks: func(text string) bool { return r.mark.Parse(text).Kind != attr.Text },
	})
	if found.count == 0 {
		return
	}
	r.warnOfMisreading(test.Name, found.count, "the bound %.40q is compared as a text, byte by byte, but %.60q is %s "+
		"in %s, as in %.40q; to compare values, write the bound like 1234.5 or '2024-05-31' or '18:30'",
		test.Text, test.Name, kindPhrases[r.mark.Parse(found.example).Kind], found.records(), found.example)
}
