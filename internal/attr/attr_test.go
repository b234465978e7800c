package attr

import (
	"strings"
	"testing"
)

func TestOrder(t *testing.T) {
	// Each line is greater than the one before, and the texts of a line are of equal value.
	var lines [][]string
	for line := range strings.Lines(`-1e999
-18446744073709551615
-9007199254740993
-9007199254740992
-1.5|-15e-1| -1.50 
0|-0|+0.0|1e-999
5e-324
7|007|7.|.7e1
9007199254740992
9007199254740993
9223372036854775807
9223372036854775808
18446744073709551614
18446744073709551615
1e999
0001-01-01
1969-12-31T23:59:59.5Z
2024-05|2024-05-01|2024-05-01T00:00|2024-05-01 02:00+02:00|2024-04-30T23:00:00-0100|2024-05-01T01:00:00+01
2024-05-01T00:00:00.000000001
2024-05-01T00:00:01Z
00:00
08:30|08:30:00
08:30:00.25`) {
		lines = append(lines, strings.Split(strings.TrimSuffix(line, "\n"), "|"))
	}
	for i, line := range lines {
		for j, other := range lines {
			for _, a := range line {
				for _, b := range other {
					if order := Parse(a).Compare(Parse(b)); Parse(a).Kind == Text || order != min(max(i-j, -1), 1) || i <= j && Rank(a) > Rank(b) {
						t.Errorf("%q and %q compare as %d", a, b, order)
					}
				}
			}
		}
	}
	for _, text := range []string{"", " ", "-", ".", "e5", "1e", "1,5", "1_0", "0x10", "NaN", "inf", "1-2", "2024-02-30", "2024-05-01T", "25:00", "5 m"} {
		if Parse(text).Kind != Text || Compare("08:30", text) >= 0 || Rank("08:30") > Rank(text) {
			t.Errorf("%q is not read as text", text)
		}
	}
}
