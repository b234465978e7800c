package attr

import (
	"errors"
	"math/rand/v2"
	"regexp"
	"strings"
	"testing"
)

type attrMap map[string]string

func (m attrMap) Attr(name string) (string, bool) {
	text, found := m[name]
	return text, found
}

var shop = attrMap{
	"kind": "Bakery", "floor": "4.0", "opened": "2024-07-31T09:00", "closes": "6:00 PM", "open": "True",
	"owner": "O'Neill", "odd \"name\"": "50%", "addr:street": "Straße", "date": "n/a", "empty": "",
}

// truths has filters, with their truth for the shop.
var truths = map[string]Truth{
	"kind = 'Bakery'":                        True,
	"kind='bakery'":                          False,
	"kind <> 'cafe' and kind != 'bar'":       True,
	"floor = 4":                              True,
	"floor = '4'":                            False,
	"floor <> 4":                             False,
	"floor < '10'":                           True,
	"5 > floor AND -1e3 <= floor":            True,
	"kind < 'C' AND kind >= 'Bakery'":        True,
	"kind BETWEEN '1' AND 'C'":               True,
	"floor BETWEEN 4 AND 5":                  True,
	"floor NOT BETWEEN 1 AND 3 AND open = 1": Unknown,
	"floor IN (1, 4, 9)":                     True,
	"floor IN ('4', 5)":                      False,
	"kind NOT IN ('cafe','bar')":             True,
	"kind IN (1, 'cafe')":                    Unknown,
	"kind LIKE 'B_k%'":                       True,
	"kind LIKE 'b%'":                         False,
	"kind ILIKE 'b%Y'":                       True,
	"addr:street LIKE 'Stra_e'":              True,
	"owner = 'O''Neill'":                     True,
	`"odd ""name""" LIKE '50!%' ESCAPE '!'`:  True,
	"open = TRUE AND open <> false":          True,
	"opened > '2024-07-31'":                  True,
	"opened < 2024-08-01":                    True,
	"opened = TIMESTAMP('2024-07-31T09Z')":   True,
	"opened >= DATE '2024-08'":               False,
	"closes = TIME '18:00' AND closes>17:59": True,
	"empty = '' AND empty IS NOT NULL":       True,
	"absent IS NULL AND NOT kind IS NULL":    True,

	"absent = 1":                             Unknown,
	"NOT absent = 1":                         Unknown,
	"absent NOT IN ('a')":                    Unknown,
	"absent NOT LIKE 'a'":                    Unknown,
	"NOT date < 5":                           Unknown,
	"absent = 1 OR floor = 4":                True,
	"absent = 1 OR floor = 5":                Unknown,
	"NOT (absent = 1 AND floor = 5)":         True,
	"floor = 4 OR floor = 5 AND floor = 6":   True,
	"(floor = 4 OR floor = 5) AND floor = 6": False,
	"NOT NOT\n\tfloor = 4":                   True,
	"NOT floor = 4 OR floor = 4":             True,
}

func TestFilters(t *testing.T) {
	for filter, want := range truths {
		test, err := ParseFilter(filter)
		if err != nil {
			t.Errorf("%s: %v", filter, err)
		} else if got := test.Of(shop, Plain); got != want {
			t.Errorf("%s is %d, not %d", filter, got, want)
		}
	}
}

// mistakes has filters, with a pattern for the error of each.
var mistakes = map[string]string{
	"":                          `at the end: expected the name of an attribute`,
	"kind = bakery":             `character 8, "bakery": a text goes in single quotes, as in 'bakery'`,
	`kind = "bakery"`:           `character 8, .*single quotes`,
	"größe == 4":                `character 7, .*write = and not ==`,
	"a = 1 && b = 2":            `character 7, .*write AND and not &&`,
	"a = 'it's'":                `character 9, .*found "s"`,
	"a = 'open":                 `character 5, .*quote is never closed`,
	"a = ‘b’":                   `character 5, .*straight quotes`,
	"(a = 1 OR (b = 2)":         `character 1, .*bracket is never closed`,
	"a = 1)":                    `character 6, .*closes nothing`,
	"a = 1 b = 2":               `character 7, .*expected AND, OR or the end, but found "b"`,
	"a = 1 AND":                 `at the end: expected the name`,
	"a = NULL":                  `character 5, .*write IS NULL`,
	"a IS 1":                    `character 6, .*expected NULL`,
	"a IN 1, 2":                 `character 6, .*list in brackets`,
	"a IN ()":                   `character 7, .*expected a number`,
	"a IN (1, 2024-01-01)":      `character 6, .*both a number and a date`,
	"a BETWEEN 1 AND 12:00":     `character 11, .*one bound is a number, and the other a time`,
	"a LIKE b%":                 `character 8, .*pattern in single quotes`,
	"a LIKE 'b!' ESCAPE '!'":    `character 8, .*ends with its escape`,
	"a LIKE 'b' ESCAPE '!!'":    `character 8, .*one character`,
	"a > 4,5":                   `character 6, .*found ","`,
	"a + 1 > 2":                 `character 3, .*no arithmetic`,
	"lower(a) = 'b'":            `character 6, .*no functions`,
	"street name = 'b'":         `character 8, .*after the name "street"`,
	"'a' = 'b'":                 `character 1, .*needs the name of an attribute`,
	"a < TRUE":                  `character 5, .*no order`,
	"a > DATE '31.12.2024'":     `character 10, .*not a date`,
	"a = 1; DROP TABLE records": `character 6, .*no meaning`,
}

func TestErrorsNamePlaceAndCause(t *testing.T) {
	for filter, want := range mistakes {
		_, err := ParseFilter(filter)
		if err == nil || !regexp.MustCompile(want).MatchString(err.Error()) {
			t.Errorf("%s: got %v, want %s", filter, err, want)
		}
	}
}

func TestLimits(t *testing.T) {
	nested := func(n int) string { return strings.Repeat("(", n) + "a=1" + strings.Repeat(")", n) }
	negated := func(n int) string { return strings.Repeat("NOT ", n) + "a=1" }
	chained := func(n int) string { return strings.Repeat("a=1 OR ", n-1) + "a=1" }
	padded := func(n int) string { return "a=1" + strings.Repeat(" ", n-3) }
	for _, c := range []struct {
		filter func(int) string
		limit  int
	}{{nested, MaxFilterDepth}, {negated, MaxFilterDepth}, {chained, MaxFilterTests}, {padded, MaxFilterBytes}} {
		if _, err := ParseFilter(c.filter(c.limit)); err != nil {
			t.Error(err)
		}
		_, err := ParseFilter(c.filter(c.limit + 1))
		if _, pastLimit := errors.AsType[LimitError](err); !pastLimit {
			t.Errorf("past the limit of %d: %v", c.limit, err)
		}
	}
}

func TestImplies(t *testing.T) {
	for pair, want := range map[[2]string]bool{
		{"a < 1", "a < 2"}:                         true,
		{"a >= 2.0", "a >= 2"}:                     true,
		{"a > 3 OR b = 'x'", "a > 2 OR b = 'x'"}:   true,
		{"a BETWEEN 2 AND 3", "a BETWEEN 1 AND 4"}: true,
		{"a BETWEEN 2 AND 5", "a BETWEEN 1 AND 4"}: false,
		{"a < 2", "a < 1"}:                         false,
		{"a <= 1", "a < 1"}:                        false,
		{"a < 1", "b < 2"}:                         false,
		{"a < 1", "a < 2024-01-01"}:                false,
		{"a = 1", "a = 2"}:                         false,
		{"NOT a < 1", "NOT a < 2"}:                 false,
	} {
		tight, _ := ParseFilter(pair[0])
		loose, _ := ParseFilter(pair[1])
		if Implies([]Test{tight}, []Test{loose}) != want {
			t.Errorf("that %s implies %s is not %v", pair[0], pair[1], want)
		}
	}
}

func TestPatternsAgreeWithRegexps(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	draw := func(alphabet string) string {
		letters := []rune(alphabet)
		var text []rune
		for range rng.IntN(7) {
			text = append(text, letters[rng.IntN(len(letters))])
		}
		return string(text)
	}

	for range 300 {
		like := draw("aÄä%%_")
		expression := "^" + strings.NewReplacer("%", ".*", "_", ".").Replace(like) + "$"
		for operator, flags := range map[string]string{"like": "(?s)", "ilike": "(?is)"} {
			test, _ := NewTest("a", operator, []string{like})
			want := regexp.MustCompile(flags + expression)
			for range 20 {
				text := draw("aaAÄä%\n")
				if test.OfText(text, Plain) != truthOf(want.MatchString(text)) {
					t.Fatalf("%q %s %q is wrong", text, operator, like)
				}
			}
		}
	}
}

// FuzzParseFilter also checks that a filter and its negation have opposite truths.
func FuzzParseFilter(f *testing.F) {
	for filter := range truths {
		f.Add(filter)
	}
	for filter := range mistakes {
		f.Add(filter)
	}
	f.Fuzz(func(t *testing.T, filter string) {
		test, err := ParseFilter(filter)
		_, pastLimit := errors.AsType[LimitError](err)
		if err != nil {
			if !pastLimit && !strings.HasPrefix(err.Error(), "at ") {
				t.Fatalf("the error names no place: %v", err)
			}
			return
		}

		opposite, err := ParseFilter("NOT (" + filter + ")")
		if _, pastLimit := errors.AsType[LimitError](err); pastLimit {
			return
		}
		if err != nil || opposite.Of(shop, Plain) != -test.Of(shop, Plain) {
			t.Fatalf("the negation is wrong: %v", err)
		}
	})
}

// FuzzSpell checks that a condition keeps its meaning as part of a filter, whatever its texts.
func FuzzSpell(f *testing.F) {
	for operator := range operators {
		f.Add(`a "b`, operator, "it's", "it's")
		f.Add("and", operator, " 4.0", "4")
		f.Add("", operator, "2024-05-01 10:00", "2024-05-01T09")
	}
	f.Fuzz(func(t *testing.T, name, operator, operand, text string) {
		for _, operands := range [][]string{nil, {operand}, {operand, "'"}} {
			filter, _, err := Spell(name, operator, operands)
			if err != nil {
				continue
			}
			want, _ := NewTest(name, operator, operands)
			got, err := ParseFilter(filter)
			if err != nil {
				t.Fatalf("%s: %v", filter, err)
			}
			for _, record := range []attrMap{nil, {name: text}, {name: operand}} {
				if got.Of(record, Mixed) != want.Of(record, Mixed) {
					t.Fatalf("%s has another meaning for %v", filter, record)
				}
			}
		}
	})
}
