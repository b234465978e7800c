package engine

import (
	"regexp"
	"strings"
	"testing"
)

// withAttrs returns a collection with a record for each list of attributes.
func withAttrs(t *testing.T, lists ...Attrs) *Collection {
	c := got(tempDB(t, nil).Create(t.Context(), "c", Schema{Dim: 1}))
	var batch []Record
	for i, attrs := range lists {
		batch = append(batch, Record{Coords: vec{float64(i)}, Attrs: attrs})
	}
	got(c.Add(t.Context(), batch...))
	return c
}

func viewOf(c *Collection, condition Condition) *Collection {
	return got(c.Select(Selection{Conditions: []Condition{condition}}))
}

func TestConditionsCombine(t *testing.T) {
	c := withAttrs(t,
		Attrs{{"status", "free"}, {"status", "busy"}}, Attrs{{"status", "it's"}, {"n", "2"}}, Attrs{{"n", "3"}}, nil)
	is := func(text string) Condition { return Condition{"status", "=", []string{text}} }
	either := got(ParseFilter("n = 2 OR n = 3"))
	many := is("free")
	for range 2 * MaxFilterDepth {
		many = Or(many, is("gone"))
	}

	for i, want := range []struct {
		condition Condition
		count     int
	}{
		{is("free"), 1},
		{is("busy"), 0},
		{is("x' OR n > '0"), 0},
		{Not(is("free")), 1},
		{Or(is("free"), is("it's"), Condition{Name: "n", Op: "null"}), 3},
		{And(either, Not(is("free"))), 1},
		{Not(Condition{Name: "status", Op: "in"}), 2},
		{Condition{"status", "ilike", []string{"F%"}}, 1},
		{many, 1},
	} {
		for _, condition := range []Condition{want.condition, And(want.condition)} {
			if count := got(viewOf(c, condition).Len()); count != want.count {
				t.Errorf("condition %d, %v, selects %d, not %d", i, condition, count, want.count)
			}
		}
	}

	invalid := Or(is("free"), Not(Condition{"n", "<", []string{"many"}}))
	wantErr(t, "an invalid part", errOf(c.Select(Selection{Conditions: []Condition{invalid}})), ErrInvalid)
	wantErr(t, "a bad filter", errOf(ParseFilter("n <")), ErrInvalid)
	wantErr(t, "a deep filter", errOf(ParseFilter(strings.Repeat("(", MaxFilterDepth+1))), ErrLimit)
	wantErr(t, "a bad mark", c.SetDecimalMark(t.Context(), DecimalUnstated+1), ErrInvalid)

	bare := withAttrs(t, nil, nil)
	if got(viewOf(bare, Condition{Name: "n", Op: "null"}).Len()) != 2 || got(viewOf(bare, Not(is("free"))).Len()) != 0 {
		t.Error("records with no attributes are selected wrongly")
	}
}

func TestWarnings(t *testing.T) {
	c := withAttrs(t,
		Attrs{{"status", "free"}, {"floor", "4.0"}, {"seen", "2024-07-31T09:00"}, {"size", "7"}},
		Attrs{{"status", "busy"}, {"floor", "4.0"}, {"seen", "31/07/2024"}, {"size", "8"}},
		Attrs{{"status", "busy"}, {"floor", "5.0"}, {"seen", "soon"}})

	for _, want := range []struct {
		where   string
		count   int
		pattern string
	}{
		{"status=free", 0, ""},
		{"size>=7", 0, ""},
		{"size=7", 0, ""},
		{"status = free", 0, `attribute "status "; spaces around = .*there are status, floor, seen, size$`},
		{"status=FREE", 0, `no record has the value "FREE" for "status"; the nearest is "free"$`},
		{"status in busy,fre", 0, `the nearest is "free"$`},
		{"floor!=4", 2, `differs from the "4.0" in 2 records`},
		{"seen>=2024-01-01", 2, `passes over 2 records .* the first is "31/07/2024"$`},
		{"size<12:00", 2, `with a time of day`},
	} {
		view := viewOf(c, got(ParseCondition(want.where)))
		for _, quick := range []bool{false, true} {
			warnings := got(view.Warnings(t.Context(), WarningOptions{Quick: quick}))
			if want.pattern == "" && len(warnings) == 0 {
				continue
			}
			if len(warnings) != 1 || want.pattern == "" || warnings[0].Count != want.count ||
				!regexp.MustCompile(want.pattern).MatchString(warnings[0].Text) {
				t.Errorf("%s: %+v", want.where, warnings)
			}
		}
	}
}
