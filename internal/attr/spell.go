package attr

import "strings"

// Spell returns a filter that means the same as a condition, which is given as for NewTest. It also
// returns the operator at the top of the test.
func Spell(name, operator string, operands []string) (filter string, top Op, err error) {
	test, err := NewTest(name, operator, operands)
	switch {
	case err != nil:
		return "", 0, err
	case operator == FilterOperator:
		return operands[0], test.Op, nil
	}
	return quote(name, `"`) + " " + spellComparison(&test, operator), test.Op, nil
}

// spellComparison returns what follows the name.
func spellComparison(test *Test, operator string) string {
	switch test.Op {
	case Missing:
		return "IS NULL"
	case Among:
		return spellList(test.Texts)
	case Like, LikeAnyCase:
		like := strings.ToUpper(operator) + " " + quote(test.Text, "'")
		if escape := strings.Join(test.Texts, ""); escape != "" {
			like += " ESCAPE " + quote(escape, "'")
		}
		return like
	case Is, IsNot:
		return operator + " " + quote(test.Text, "'")
	case Equal:
		operator = "="
	}
	return operator + " " + spellValue(test.Text, test.Bound.Kind)
}

func quote(text, mark string) string { return mark + strings.ReplaceAll(text, mark, mark+mark) + mark }

func spellList(texts []string) string {
	if len(texts) == 0 {
		// SQL has no empty list. This too is false of any text, and unknown without one.
		return "NOT LIKE '%'"
	}
	quoted := make([]string, len(texts))
	for i, text := range texts {
		quoted[i] = quote(text, "'")
	}
	return "IN (" + strings.Join(quoted, ", ") + ")"
}

func spellValue(text string, kind Kind) string {
	switch kind {
	case Instant:
		return "TIMESTAMP " + quote(text, "'")
	case Clock:
		return "TIME " + quote(text, "'")
	}
	return strings.Trim(text, " ")
}
