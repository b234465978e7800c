package engine

import (
	"context"
	"iter"

	"github.com/geodb-go/geodb/internal/attr"
	"github.com/geodb-go/geodb/internal/columns"
	"github.com/geodb-go/geodb/query"
)

// AttrNames yields each attribute name once, as it first meets the name in the order of ids.
// A comparison of any other name selects nothing. An error is yielded last, with "".
func (c *Collection) AttrNames(ctx context.Context) iter.Seq2[string, error] {
	return streamOf(func(visit func(string) bool) error {
		return c.readSelected(ctx, func(selector *query.Selector) error { return selector.AttrNames(visit) })
	})
}

// AttrInfo describes the values of one attribute.
type AttrInfo struct {
	Name string
	// Type is what most of the values are to a [Condition]: "number", "date", "time" or "text".
	Type string
	// Count is the number of records that have the attribute. The values of Others of them are not of
	// its Type.
	Count, Others int
	// Min and Max are the least and the greatest value of that type, as they were typed. They are
	// empty for texts.
	Min, Max string
}

// AttrInfo describes the attributes, in the order of [Collection.AttrNames]. It is quick for most
// attributes that hold numbers or dates, whose bounds are stored. It has to read the attributes that hold
// texts.
func (c *Collection) AttrInfo(ctx context.Context) ([]AttrInfo, error) {
	var infos []AttrInfo
	err := c.readSelected(ctx, func(selector *query.Selector) error {
		profiles, err := selector.Profiles()
		if err != nil {
			return err
		}
		return selector.AttrNames(func(name string) bool {
			if profile := profiles[name]; profile != nil {
				infos = append(infos, describeAttr(name, profile))
			}
			return len(infos) < len(profiles)
		})
	})
	if err != nil {
		return nil, err
	}
	return infos, nil
}

func describeAttr(name string, profile *columns.Profile) AttrInfo {
	total := 0
	commonest := attr.Number
	for kind, extent := range profile.Kinds {
		total += extent.Count
		if extent.Count > profile.Kinds[commonest].Count {
			commonest = attr.Kind(kind)
		}
	}

	extent := profile.Kinds[commonest]
	return AttrInfo{
		Name:   name,
		Type:   commonest.String(),
		Count:  total,
		Others: total - extent.Count,
		Min:    extent.Least,
		Max:    extent.Greatest,
	}
}
