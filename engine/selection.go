package engine

import (
	"slices"

	"github.com/geodb-go/geodb/builder"
	"github.com/geodb-go/geodb/internal/attr"
)

// Filter picks the records that a search may return: the ones that pass all its
// tests. It is applied inside the search, so K hits are found if K records pass.
// A nil *Filter passes every record. A [Selection] has further tests.
type Filter struct {
	// Where lists attributes that a record must have, each with exactly that value.
	Where Attrs
	// Exclude lists ids to leave out.
	Exclude []uint64
	// Match, if set, must return true. It may see a record more than once and, in
	// a batch, runs on several goroutines. The record's slices are reused after it returns.
	Match func(Record) bool
}

// Selection picks the records that pass its filter and all its conditions, and lie in all its regions.
type Selection struct {
	Filter
	Conditions []Condition
	Regions    []Region
}

func (s *Selection) hasTests() bool {
	return len(s.Where)+len(s.Exclude)+len(s.Conditions)+len(s.Regions) > 0 || s.Match != nil
}

// selection is a checked copy of the Selections that made a view. Only its cache changes.
type selection struct {
	tests []attr.Test
	// exclude has a sorted list of ids for each Selection that gave one.
	exclude [][]uint64
	matches []func(Record) bool
	regions []Region
	// others are the collections that regions take their shapes from, in the order of regions.
	others []*Collection
	// thinning is that of the last call of Thin, or nil. What it keeps has passed any earlier one.
	thinning *thinning

	cache subsetCache
}

// and returns a new selection of the records that both s and more select. s may be nil.
func (s *selection) and(more *Selection) (*selection, error) {
	both := s.clone()

	both.tests = appendTests(both.tests, more.Where)
	for _, condition := range more.Conditions {
		test, err := condition.test()
		if err != nil {
			return nil, err
		}
		both.tests = append(both.tests, test)
	}

	if len(more.Exclude) > 0 {
		ids := slices.Clone(more.Exclude)
		slices.Sort(ids)
		both.exclude = append(both.exclude, ids)
	}
	if more.Match != nil {
		both.matches = append(both.matches, more.Match)
	}

	for _, region := range more.Regions {
		if region.err != nil {
			return nil, region.err
		}
		both.regions = append(both.regions, region)
		if region.other != nil {
			both.others = append(both.others, region.other)
		}
	}
	return both, nil
}

// clone returns a selection with the tests of s, which may be nil, and an empty cache.
// Its slices are clipped, so that appending to them leaves s as it is.
func (s *selection) clone() *selection {
	if s == nil {
		return new(selection)
	}
	return &selection{
		tests:   slices.Clip(s.tests),
		exclude: slices.Clip(s.exclude),
		matches: slices.Clip(s.matches),
		regions: slices.Clip(s.regions),
		others:  slices.Clip(s.others),

		thinning: s.thinning,
	}
}

// appendTests appends a test of equality for each attribute.
func appendTests(tests []attr.Test, where Attrs) []attr.Test {
	for _, a := range where {
		tests = append(tests, attr.Test{Name: a.Name, Text: a.Value})
	}
	return tests
}

// check refuses regions that do not suit a collection with the given settings.
func (s *selection) check(settings *builder.Settings) error {
	for _, region := range s.regions {
		area := region.area
		if region.other != nil {
			// The check looks only at the other collection's settings.
			area.Collection = &builder.Version{Settings: region.other.settings()}
		}
		if err := checkArea(settings, &area); err != nil {
			return err
		}
	}
	return nil
}
