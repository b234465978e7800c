package attr

import (
	"strings"
	"testing"
)

func TestOrder(t *testing.T) {
	// Each line is greater than the one before, and the texts of a line are of equal value.
	var lines [][]string
	for line := range strings.Lines(`-1e999
-89440000000000000012
-89440000000000000011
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
89440000000000000011
89440000000000000012|8.9440000000000000012e19|089440000000000000012.0
89440000000000000012.5
1e30|1000000000000000000000000000000
1000000000000000000000000000000000000000001
1000000000000000000000000000000000000000002
1e999
2e999
0001-01-01
1969-12-31T23:59:59.5Z
2016-12-30T23:00Z|2016-12-31+01:00
2016-12-31|2016-12-31Z|2016-366|2016-W52-6|2016W526|2016/12/31|2016.12.31|2016-12-31 12:00 AM
2016-12-31T23|2016-12-31t23:00:00z|20161231T230000Z|2016366T2300|2016/12/31 11:00 PM|2016-12-31 23:00 UTC
2016-12-31T23:00:00,5Z|2016-12-31 23:00:00.5 +0000 UTC|2017-01-01T00:00:00.500+01:00[Europe/Paris]
2016-12-31T23:59:59.999999999Z
2016-12-31T23:59:60Z
2016-12-31T24:00:00Z|2017-01-01|2017-1-1|2016-W52-7
2020-W01|2019-12-30
2024-05|2024-05-01|2024-05-01T00:00|2024-05-01 02:00+02:00|2024-04-30T23:00:00-0100|2024-05-01T01:00:00+01
2024-05-01T00:00:00.000000001
2024-05-01T00:00:01Z
00:00|12:00 AM|02:00+02:00
08:30|08:30:00|8:30|8:30 am|08:30Z
08:30:00.25
18:00|6:00 PM|6pm|20:00+02:00
23:00|01:00+02:00
24:00`) {
		lines = append(lines, strings.Split(strings.TrimSuffix(line, "\n"), "|"))
	}
	for i, line := range lines {
		for j, other := range lines {
			for _, a := range line {
				for _, b := range other {
					if order := Parse(a).Compare(Parse(b)); Parse(a).Kind == Text || order != min(max(i-j, -1), 1) || i <= j && Plain.Rank(a) > Plain.Rank(b) {
						t.Errorf("%q and %q compare as %d", a, b, order)
					}
				}
			}
		}
	}
	for _, text := range []string{"", " ", "-", ".", "e5", "1e", "1,5", "1_0", "0x10", "NaN", "inf", "1-2", "2024-02-30", "2024-05-01T", "25:00", "5 m",
		"03/04/2024", "31.12.2024", "2024-13", "2023-366", "2024-W53", "2024-05-31-01", "2024-05/01", "2024-05-01 12",
		"24:01", "9:5", "13:00 PM", "08:30 CET", "2024-05-01T08:30+", "1.2.3"} {
		if Parse(text).Kind != Text || Plain.Compare("08:30", text) >= 0 || Plain.Rank("08:30") > Plain.Rank(text) {
			t.Errorf("%q is not read as text", text)
		}
	}
}

func TestMarks(t *testing.T) {
	// Each text has its reading with the marks Plain, Point, Comma and Mixed. "" is no number.
	for text, readings := range map[string][4]string{
		"800":          {"800", "800", "800", "800"},
		"12.500":       {"12.5", "12.5", "12500", ""},
		"-21,000":      {"", "-21000", "-21", ""},
		"0.125":        {"0.125", "0.125", "0.125", "0.125"},
		"1234.567":     {"1234.567", "1234.567", "1234.567", "1234.567"},
		"4.5":          {"4.5", "4.5", "4.5", "4.5"},
		" 4,5 ":        {"", "", "4.5", "4.5"},
		"1,5e3":        {"", "", "1500", "1500"},
		"1.250.000":    {"", "", "1250000", "1250000"},
		"1,400,000.25": {"", "1400000.25", "", "1400000.25"},
		"1.400,25":     {"", "", "1400.25", "1400.25"},
		"1 250 000":    {"", "1250000", "1250000", "1250000"},
		"1'250.5":      {"", "1250.5", "", "1250.5"},
		"1,25,000":     {},
		"10.0.0.1":     {},
		",":            {},

		"89.440.000.000.000.000.012": {"", "", "89440000000000000012", "89440000000000000012"},
	} {
		for mark, want := range readings {
			if got := Mark(mark).Parse(text); got.Compare(Parse(want)) != 0 {
				t.Errorf("%q with mark %d is %+v, not %q", text, mark, got, want)
			}
		}
	}
}

func TestPeriodEnd(t *testing.T) {
	for text, want := range map[string]string{
		"2024-07-31": "2024-08-01", "2024-02": "2024-03-01", "2020-W01": "2020-01-06", "2020-W01-7": "2020-01-06",
		"2024-07-31T00:00": "", "20240731": "", "12:00": "",
	} {
		if got, _ := PeriodEnd(text); got != want {
			t.Errorf("%s ends at %q, not %q", text, got, want)
		}
	}
}

func TestNearest(t *testing.T) {
	for wanted, want := range map[string]string{
		"BAKERY": "bakery", "Bakery": "Bakery", "bakry": "bakery", "caffe": "cafe", "pub": " pub ", "zoo": "",
	} {
		search := NewNearest(wanted)
		for _, text := range []string{"cafe", "bakery", "Bakery", "bank", " pub "} {
			search.Offer(text)
		}
		if got, _ := search.Best(); got != want {
			t.Errorf("the nearest to %q is %q, not %q", wanted, got, want)
		}
	}
}
