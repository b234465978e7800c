package chunk

import "slices"

// bestForm returns the form that gives the most of some texts. Of forms that give as many, it
// prefers the current one, and then the one with fewer decimals. A wrong choice costs only space
// and time, as a text that the form cannot give is kept as it is.
//
// Each text proposes the form with just its own digits. Texts such as "4", "4.5" and "4.25" share
// no such form, so a text also proposes to leave out trailing zeros from the most decimals of any.
func bestForm(sample []string, current Form) Form {
	var candidates []Form
	propose := func(f Form) {
		if !slices.Contains(candidates, f) {
			candidates = append(candidates, f)
		}
	}

	var finest Form
	for _, text := range sample {
		f, ok := formOf(text)
		if !ok {
			continue
		}
		propose(f)
		if f.Scale > finest.Scale {
			finest = f
		}
	}
	slices.SortStableFunc(candidates, func(a, b Form) int { return int(a.Scale) - int(b.Scale) })

	for _, f := range slices.Clone(candidates) {
		hasFraction := f.Type == Decimal || f.precision == toSeconds
		if f.Type == finest.Type && hasFraction {
			f.Scale = finest.Scale
			f.Mark = finest.Mark
			propose(f)
		}
	}
	if finest.Type == Decimal && finest.Mark == '.' {
		propose(floatForm)
	}

	best := current
	most := countParsed(&current, sample)
	for i := 0; i < len(candidates) && most < len(sample); i++ {
		if count := countParsed(&candidates[i], sample); count > most {
			best = candidates[i]
			most = count
		}
	}
	return best
}

func formOf(text string) (Form, bool) {
	if f, ok := decimalFormOf(text); ok {
		return f, true
	}
	return timeFormOf(text)
}

func countParsed(f *Form, texts []string) int {
	count := 0
	for _, text := range texts {
		if _, ok := f.Parse(text); ok {
			count++
		}
	}
	return count
}
