package columns

import (
	"cmp"
	"slices"
	"strings"

	"github.com/geodb-go/geodb/internal/attr"
	"github.com/geodb-go/geodb/internal/records"
)

// Names shows visit each attribute name of the records that pass, as it first meets the name in the
// order of ids, until visit returns false. It reads only the records that bring a new name.
func (m *Matcher) Names(visit func(name string) bool) error {
	seen := map[string]bool{}
	return m.eachStretch(0, func(s *stretch) (bool, error) {
		bringers, err := bringersOfNames(s, seen)
		if err != nil {
			return false, err
		}
		for _, entry := range bringers {
			if !VisitNewNames(entry, seen, visit) {
				return false, nil
			}
		}
		return true, nil
	})
}

// bringersOfNames returns some records of a stretch, in the order of ids. For each name that is not in seen,
// they include the first record that has the name.
func bringersOfNames(s *stretch, seen map[string]bool) ([]records.Entry, error) {
	bringers := slices.Clone(s.held)
	for _, column := range s.columns() {
		if seen[column.Name] {
			continue
		}
		c, err := s.group.Chunk(column)
		if err != nil {
			return nil, err
		}
		for position := range s.rows.positions {
			if _, has := c.Code(position); !has {
				continue
			}
			entry, err := s.group.Entry(position)
			if err != nil {
				return nil, err
			}
			bringers = append(bringers, entry)
			break
		}
	}
	slices.SortFunc(bringers, func(a, b records.Entry) int { return cmp.Compare(a.ID(), b.ID()) })
	return bringers, nil
}

// columns returns the stored columns, except those that repeat a name. It returns none if no stored row is selected.
func (s *stretch) columns() []*records.Column {
	if s.rows.empty() {
		return nil
	}
	var first []*records.Column
	all := s.group.Columns()
	for i := range all {
		if all[i].Repeat == 0 {
			first = append(first, &all[i])
		}
	}
	return first
}

// VisitNewNames shows visit the names of a record that are not in seen, and adds them there. It
// reports whether to go on.
func VisitNewNames(entry records.Entry, seen map[string]bool, visit func(name string) bool) bool {
	for name := range entry.Attrs {
		if seen[name] {
			continue
		}
		name = strings.Clone(name) // the name itself would keep its whole page in memory
		seen[name] = true
		if !visit(name) {
			return false
		}
	}
	return true
}

// Extent describes the values of one kind that an attribute has. Least and Greatest are as they were
// typed, and empty for texts.
type Extent struct {
	Count           int
	Least, Greatest string

	least, greatest attr.Value
}

// Profile describes the values of an attribute, by kind.
type Profile struct {
	Kinds [attr.Text + 1]Extent
	// lastRecord is the last one that Profiles.AddEntry has counted, so that a second value does not count.
	lastRecord int
}

// add counts the records that have a text.
func (p *Profile) add(text string, count int, mark attr.Mark) {
	value := mark.Parse(text)
	extent := &p.Kinds[value.Kind]
	isFirst := extent.Count == 0
	extent.Count += count
	if value.Kind == attr.Text {
		return
	}

	// The text may lie in a buffer, which its value would share.
	if isFirst || value.Compare(extent.least) < 0 {
		extent.Least = strings.Clone(text)
		extent.least = mark.Parse(extent.Least)
	}
	if isFirst || value.Compare(extent.greatest) > 0 {
		extent.Greatest = strings.Clone(text)
		extent.greatest = mark.Parse(extent.Greatest)
	}
}

// Profiles describes the attributes of some records, whose numbers are written with Mark.
type Profiles struct {
	Mark   attr.Mark
	ByName map[string]*Profile

	entries int
}

func (p *Profiles) named(name string) *Profile {
	profile := p.ByName[name]
	if profile == nil {
		if p.ByName == nil {
			p.ByName = map[string]*Profile{}
		}
		profile = new(Profile)
		p.ByName[strings.Clone(name)] = profile
	}
	return profile
}

// AddEntry counts a record that has been read.
func (p *Profiles) AddEntry(entry records.Entry) {
	p.entries++
	for name, text := range entry.Attrs {
		profile := p.named(name)
		if profile.lastRecord != p.entries {
			profile.lastRecord = p.entries
			profile.add(text, 1, p.Mark)
		}
	}
}

// Describe adds the records that pass to some profiles. It reads only the chunks that their summaries
// do not describe.
func (m *Matcher) Describe(profiles *Profiles) error {
	return m.eachStretch(0, func(s *stretch) (bool, error) {
		for _, column := range s.columns() {
			if err := m.describeColumn(s, column, profiles); err != nil {
				return false, err
			}
		}
		for _, entry := range s.held {
			profiles.AddEntry(entry)
		}
		return true, nil
	})
}

func (m *Matcher) describeColumn(s *stretch, column *records.Column, profiles *Profiles) error {
	add := func(text string, count int) bool {
		profiles.named(column.Name).add(text, count, m.mark)
		return true
	}

	_, _, ordered := m.valueBounds(&column.Summary)
	if ordered && column.Texts == 0 && s.rows.count() == s.group.Len() {
		// Only the bounds and the total matter, so the least stands in for all the values between.
		add(asString(m.scratch.bounds[0]), column.Count)
		add(asString(m.scratch.bounds[1]), 0)
		return nil
	}
	_, err := m.tallyColumn(s, column, add)
	return err
}
