package cli

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/geodb-go/geodb/engine"
	"github.com/geodb-go/geodb/internal/geom/shape"
)

// addBodyFlags gives --body to each command that reads one collection or takes --inside.
func (a *app) addBodyFlags(root *cobra.Command) {
	for _, c := range root.Commands() {
		if c.Flags().Lookup("inside") != nil || slices.Contains([]string{"info", "contains", "distance", "mst", "hull", "volume"}, c.Name()) {
			c.Flags().StringVar(&a.body, "body", "", "take only the body with the key `K`: of the --inside collection if that holds bodies, or else of NAME")
		}
	}
}

// subject returns the collection NAME, or its --body unless --inside has taken that.
func (o *selectOptions) subject(a *app, db *engine.DB, name string) (*engine.Collection, error) {
	for _, inside := range o.inside {
		if other, err := db.Collection(inside); err == nil && other.Schema().Kind.HoldsBodies() {
			return findCollection(db, name)
		}
	}
	return findBody(db, name, a.body)
}

// insideRegion returns the region of one --inside collection, with --body and --pose.
func (o *selectOptions) insideRegion(a *app, db *engine.DB, other *engine.Collection) (_ engine.Region, err error) {
	if kind := other.Schema().Kind; a.body != "" && kind.HoldsBodies() {
		switch body, missing := other.GetByKey(a.body); {
		case missing != nil || o.pose != nil:
		case body.Body == nil:
			return engine.InBox(body.Coords[:len(body.Coords)/2], body.Coords[len(body.Coords)/2:]), nil
		case body.Body.Polygon() != nil:
			return engine.InAnyPolygon(body.Body), nil
		}
		if other, err = findBody(db, other.Name(), a.body); err != nil {
			return engine.Region{}, err
		}
	}
	return engine.InPosedShapeOf(other, o.pose), nil
}

// bodyPair are the flags of a command that takes two collections.
type bodyPair [2]string

func (p *bodyPair) addFlags(c *cobra.Command) {
	c.Flags().StringVar(&p[0], "body-a", "", "take only the body with the key `K` of the first collection")
	c.Flags().StringVar(&p[1], "body-b", "", "take only the body with the key `K` of the second collection")
}

// findBody is findCollection for the body with a key, unless that is empty. It names some
// keys that there are, if that is not one.
func findBody(db *engine.DB, name, key string) (*engine.Collection, error) {
	const mostNamed = 5
	c, err := findCollection(db, name)
	if err != nil || key == "" {
		return c, err
	}
	if _, err = c.GetByKey(key); !errors.Is(err, engine.ErrNoRecord) || !c.Schema().Kind.HoldsBodies() {
		return c.Body(key)
	}
	var keys []string
	for record, failure := range c.Records() {
		if failure != nil || record.Key == "" || len(keys) == mostNamed {
			break
		}
		keys = append(keys, fmt.Sprintf("%.60q", record.Key))
	}
	if keys != nil {
		err = fmt.Errorf("%w; the first keys are %s", err, strings.Join(keys, ", "))
	}
	return nil, err
}

func (s *sheet) identity(r *engine.Record) {
	if s.id("id", r.ID); r.Key != "" {
		s.text("key", r.Key)
	}
}

var formNames = map[shape.Form]string{shape.Box: "box", shape.Hull: "hull", shape.Halfspaces: "halfspaces", shape.Polygon: "polygon"}

// body adds a body's form and box, and if the sheet is to be complete the numbers that give it.
func (s *sheet) body(r *engine.Record) {
	box, dim, form := slices.Clone(r.Coords), len(r.Coords)/2, (*shape.Shape)(r.Body).Form()
	shape.Unclamp(box, box)
	s.text("form", formNames[form])
	s.vector("min", box[:dim])
	s.vector("max", box[dim:])
	switch {
	case !s.complete || !s.json:
	case form == shape.Hull:
		s.vectors("points", slices.Collect(slices.Chunk(r.Body.Points(), dim)))
	case form == shape.Halfspaces:
		s.vectors("halfspaces", slices.Collect(slices.Chunk(r.Body.Halfspaces(), dim+1)))
	case form == shape.Polygon:
		s.encoded = appendJSONList(s.member("polygon"), r.Body.Polygon(), func(dst []byte, rings [][][2]float64) []byte {
			return appendJSONList(dst, rings, func(dst []byte, ring [][2]float64) []byte {
				return appendJSONList(dst, ring, func(dst []byte, vertex [2]float64) []byte { return appendJSONNumbers(dst, vertex[:]) })
			})
		})
	}
}
