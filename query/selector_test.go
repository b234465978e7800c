package query

import (
	"context"
	"errors"
	"math"
	"slices"
	"strconv"
	"testing"

	"github.com/geodb-go/geodb/builder"
	"github.com/geodb-go/geodb/internal/attr"
	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/geom/region"
	"github.com/geodb-go/geodb/internal/records"
	"github.com/geodb-go/geodb/internal/testkit"
)

// newLabeled returns points in the plane whose ids are multiples of three. The attribute "class" of
// each is its id modulo 100.
func newLabeled(t *testing.T, count int) (*builder.Version, []record) {
	all := wholePoints(testkit.Rand(1), count, 2, 50)
	for i := range all {
		all[i].id *= 3
		all[i].attrs = []records.Attr{{Name: "class", Value: strconv.Itoa(int(all[i].id % 100))}}
	}
	return newPoints(t, all), all
}

// selection is some criteria, and the same for brute force.
type selection struct {
	name     string
	criteria Criteria
	holds    func(record) bool
}

func selections(t *testing.T) []selection {
	below80, err := attr.NewTest("class", "<", []string{"80"})
	must(t, err)
	lo, hi := []float64{-45, -40}, []float64{40, math.Inf(1)}
	box := Area{Form: region.InBox, Lo: lo, Hi: hi}
	center := []float64{5, 0}
	ball := Area{Form: region.InBall, Center: center, Radius: 50}
	isEven := func(entry records.Entry) bool { return entry.ID()%2 == 0 }

	return []selection{
		{"everything", Criteria{}, func(record) bool { return true }},
		{"box", Criteria{Areas: []Area{box}}, func(r record) bool { return inBox(lo, hi, r.coords) }},
		{"common test", Criteria{Tests: []attr.Test{below80}}, func(r record) bool { return r.id%100 < 80 }},
		{
			"rare test",
			Criteria{Tests: []attr.Test{{Name: "class", Text: "7"}}, Areas: []Area{box}},
			func(r record) bool { return r.id%100 == 7 && inBox(lo, hi, r.coords) },
		},
		{
			"unknown attribute",
			Criteria{Tests: []attr.Test{{Name: "colour", Text: "7"}}},
			func(record) bool { return false },
		},
		{
			"exclusions",
			Criteria{Exclude: [][]uint64{{0, 4, 9}, {6}}},
			func(r record) bool { return r.id == 3 || r.id > 9 },
		},
		{"match", Criteria{Match: isEven}, func(r record) bool { return r.id%2 == 0 }},
		{
			"all at once",
			Criteria{Tests: []attr.Test{below80}, Areas: []Area{ball, box}, Exclude: [][]uint64{{6, 12}}, Match: isEven},
			func(r record) bool {
				inAreas := inBox(lo, hi, r.coords) && distance(center, r.coords) <= 50
				return inAreas && r.id%100 < 80 && r.id%2 == 0 && r.id != 6 && r.id != 12
			},
		},
	}
}

func TestCountHoldsAndConfineMatchAScan(t *testing.T) {
	v, all := newLabeled(t, 4000)
	for _, c := range selections(t) {
		t.Run(c.name, func(t *testing.T) {
			want := filter(all, c.holds)

			// The first rounds go by the codes of leaves, which may earn the later ones a shortcut.
			for range 3 {
				s := bind(t, v, c.criteria)
				count, err := s.Count()
				if err != nil || count != len(want) {
					t.Fatalf("Count = %d, not %d; %v", count, len(want), err)
				}

				at := []float64{-44, 7}
				var search Search
				search.Options.K = 20
				must(t, s.Restrict(&search.Options))
				hits, err := search.Nearest(v, at)
				must(t, err)
				nearest := ranked(want, func(r record) float64 { return distance(at, r.coords) })
				checkHits(t, hits, nearest[:min(20, len(nearest))], 0)

				for _, r := range all[:20] {
					entry, err := v.Records.Indexed(r.id)
					must(t, err)
					if held, err := s.Holds(entry); err != nil || held != c.holds(r) {
						t.Fatalf("Holds(%d) = %v, %v", r.id, held, err)
					}
				}
				s.Release()
			}
		})
	}
}

// listHits returns what a listing shows, and checks each row or record against the original.
func listHits(t *testing.T, s *Selector, how ListOptions, all []record) []Hit {
	t.Helper()
	var hits []Hit
	must(t, s.List(how, func(found *Found) bool {
		coords := found.Row
		if found.Entry.Valid() {
			coords = found.Entry.Coords()
		} else if how.Entries {
			t.Fatalf("%+v gave no record for %d", how, found.ID)
		}
		if want := all[found.ID/3].coords; !slices.Equal(coords, want) {
			t.Fatalf("%+v has record %d at %v, not %v", how, found.ID, coords, want)
		}
		hits = append(hits, Hit{ID: found.ID, Distance: found.Distance})
		return true
	}))
	return hits
}

// checkListings compares each order, whole and in pages, with brute force.
func checkListings(t *testing.T, newSelector func() *Selector, entries bool, all, want []record) {
	t.Helper()
	from := []float64{10, -3}
	byID := ranked(want, func(record) float64 { return 0 })
	byDistance := ranked(want, func(r record) float64 { return distance(from, r.coords) })

	unordered := listHits(t, newSelector(), ListOptions{Entries: entries}, all)
	slices.SortFunc(unordered, Hit.Compare)
	checkHits(t, unordered, byID, 0)

	limited := listHits(t, newSelector(), ListOptions{Entries: entries, Limit: 5}, all)
	if len(limited) != min(5, len(want)) {
		t.Fatalf("a limit of 5 gave %d of %d", len(limited), len(want))
	}

	for _, order := range []struct {
		how  ListOptions
		want []Hit
	}{
		{ListOptions{Entries: entries, ByID: true}, byID},
		{ListOptions{Entries: entries, From: from}, byDistance},
	} {
		// The pages are short, past the sample, and then all the rest.
		how := order.how
		rest := order.want
		for _, limit := range []int{7, sampleHits + 100, 0} {
			how.Limit = limit
			size := len(rest)
			if limit > 0 {
				size = min(size, limit)
			}
			page := listHits(t, newSelector(), how, all)
			checkHits(t, page, rest[:size], 0)
			if size > 0 {
				how.After = &page[size-1]
			}
			rest = rest[size:]
		}
	}
}

func TestListingsMatchAScan(t *testing.T) {
	v, all := newLabeled(t, 4000)
	for _, c := range selections(t) {
		t.Run(c.name, func(t *testing.T) {
			ample := func() *Selector { return bind(t, v, c.criteria) }
			starved := func() *Selector {
				s := ample()
				starve(t, s)
				return s
			}
			for _, entries := range []bool{false, true} {
				checkListings(t, ample, entries, all, filter(all, c.holds))
				checkListings(t, starved, entries, all, filter(all, c.holds))
			}
		})
	}
}

func TestAListingByDistanceReadsSeveralBatches(t *testing.T) {
	v, all := newLabeled(t, sampleHits+firstBatchHits+500)
	s := bind(t, v, Criteria{})
	files := starve(t, s)
	from := []float64{3, 4}
	got := listHits(t, s, ListOptions{From: from, Entries: true}, all)
	checkHits(t, got, ranked(all, func(r record) float64 { return distance(from, r.coords) }), 0)
	if *files == 0 {
		t.Error("no temporary file was used")
	}
}

func TestAListingEnds(t *testing.T) {
	v, _ := newLabeled(t, 9000)
	everywhere := Criteria{Areas: []Area{{Form: region.InBall, Center: []float64{0, 0}, Radius: 1000}}}
	listings := []ListOptions{{}, {Entries: true}, {ByID: true}, {From: []float64{0, 0}, Entries: true}}

	for _, how := range listings {
		s := bind(t, v, everywhere)
		starve(t, s)
		shown := 0
		must(t, s.List(how, func(*Found) bool {
			shown++
			return shown < 2000
		}))
		if shown != 2000 {
			t.Errorf("%+v showed %d records to a visitor that wanted 2000", how, shown)
		}

		ctx, cancel := context.WithCancel(t.Context())
		cancel()
		s.Release()
		s.Areas = slices.Clone(everywhere.Areas)
		starve(t, s)
		must(t, s.Bind(ctx, v))
		if err := s.List(how, func(*Found) bool { return true }); !errors.Is(err, context.Canceled) {
			t.Errorf("%+v gave %v after it was cancelled", how, err)
		}
	}

	afterLast := ListOptions{ByID: true, After: &Hit{ID: math.MaxUint64}}
	if ids := listIDs(t, bind(t, v, Criteria{}), afterLast); len(ids) > 0 {
		t.Errorf("%d records follow the last id", len(ids))
	}
}

// checkSubset builds the tree of a subset, and compares its rows with some records.
func checkSubset(t *testing.T, subset *Subset, want []record) {
	t.Helper()
	v, err := subset.Version(t.Context(), 1)
	must(t, err)
	rows, err := geom.Collect(v.Tree)
	must(t, err)
	if subset.Len() != len(want) || v.Tree.Len() != len(want) || !slices.Equal(rows.IDs, idsOf(want)) {
		t.Fatalf("the subset counts %d and has %d rows, which are not the %d", subset.Len(), v.Tree.Len(), len(want))
	}
	for i, r := range want {
		if !slices.Equal(rows.Row(i), r.coords) {
			t.Fatalf("record %d is at %v, not %v", r.id, rows.Row(i), r.coords)
		}
	}
}

func TestASubsetHasTheSelectedRows(t *testing.T) {
	v, all := newLabeled(t, 4096)
	for _, c := range selections(t) {
		t.Run(c.name, func(t *testing.T) {
			want := filter(all, c.holds)
			s := bind(t, v, c.criteria)
			inMemory, err := s.Subset()
			must(t, err)
			checkSubset(t, inMemory, want)

			files := starve(t, s)
			inFiles, err := s.Subset()
			must(t, err)
			checkSubset(t, inFiles, want)
			if len(want) > 2000 && *files == 0 {
				t.Error("no temporary file was used")
			}
		})
	}
}

func TestGroupsComeInOrderOfValue(t *testing.T) {
	// Each record has two texts, of which the first counts, but every seventh has none.
	texts := []string{"2", "10", "10.0", "apples and pears", "apples and plums"}
	all := wholePoints(testkit.Rand(2), 4000, 2, 50)
	for i := range all {
		all[i].attrs = []records.Attr{{Name: "other", Value: "2"}}
		if i%7 != 0 {
			first := records.Attr{Name: "kind", Value: texts[i%5]}
			second := records.Attr{Name: "kind", Value: texts[i%3]}
			all[i].attrs = append(all[i].attrs, first, second)
		}
	}
	s := bind(t, newPoints(t, all), Criteria{Exclude: [][]uint64{{1}}})
	starve(t, s)

	for _, wanted := range []int{len(texts), 2} {
		var got []string
		must(t, s.Groups("kind", func(text string, rows *Subset) bool {
			checkSubset(t, rows, filter(all, func(r record) bool {
				return r.id != 1 && len(r.attrs) > 1 && r.attrs[1].Value == text
			}))
			got = append(got, text)
			return len(got) < wanted
		}))
		if !slices.Equal(got, texts[:wanted]) {
			t.Errorf("the groups are %q", got)
		}
	}
}
