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
		if c.Flags().Lookup("inside") != nil || slices.Contains([]string{"info", "contains", "distance", "hull", "volume"}, c.Name()) {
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
	c, err := findBody(db, name, a.body)
	if err == nil && a.body != "" && hasRadius(db, name, a.body) {
		a.warn("the body has a radius, which its points or halfspaces leave out; to export it whole, select it without --body")
	}
	return c, err
}

func hasRadius(db *engine.DB, name, key string) bool {
	c, err := db.Collection(name)
	if err != nil {
		return false
	}
	record, err := c.GetByKey(key)
	return err == nil && record.Body.Radius() > 0
}

// insideRegion returns the region of one --inside collection, with --body and --pose.
func (o *selectOptions) insideRegion(a *app, db *engine.DB, other *engine.Collection) (_ engine.Region, err error) {
	if kind := other.Schema().Kind; a.body != "" && kind.HoldsBodies() {
		if _, missing := other.GetByKey(a.body); missing == nil && o.pose == nil {
			return engine.InBodyOf(other, a.body), nil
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

// formOf names the form of a body, which is nil for a plain box.
func formOf(body *engine.Body) string {
	s := (*shape.Shape)(body)
	if s.IsPoint() {
		return "point"
	}
	return s.Form().String()
}

// body adds a body's form, box and radius, and if the sheet is to be complete the numbers that give it.
func (s *sheet) body(r *engine.Record) {
	box := slices.Clone(r.Coords)
	dim := len(box) / 2
	shape.Unclamp(box, box)
	s.text("form", formOf(r.Body))
	s.vector("min", box[:dim])
	s.vector("max", box[dim:])
	if radius := r.Body.Radius(); radius > 0 {
		s.number("radius", radius)
	}
	if !s.complete {
		return
	}

	if pose := r.Body.Pose(); pose != nil {
		s.vector("pose", pose)
	}
	if s.json && r.Body != nil {
		s.bodyNumbers(r.Body, dim)
	}
}

// bodyNumbers adds the numbers that a body was given by, which its pose has not moved.
func (s *sheet) bodyNumbers(body *engine.Body, dim int) {
	rowsOf := func(values []float64, width int) [][]float64 { return slices.Collect(slices.Chunk(values, width)) }
	switch (*shape.Shape)(body).Form() {
	case shape.Box:
		corners := slices.Concat(body.Corners())
		shape.Unclamp(corners, corners)
		s.vectors("corners", rowsOf(corners, dim))
	case shape.Hull:
		s.vectors("points", rowsOf(body.Points(), dim))
	case shape.Halfspaces:
		s.vectors("halfspaces", rowsOf(body.Halfspaces(), dim+1))
	case shape.Line:
		s.encoded = appendJSONList(s.member("line"), body.Line(), func(dst []byte, part []float64) []byte {
			return appendJSONList(dst, rowsOf(part, dim), appendJSONNumbers)
		})
	case shape.Polygon:
		s.encoded = appendJSONList(s.member("polygon"), body.Polygon(), func(dst []byte, rings [][][2]float64) []byte {
			return appendJSONList(dst, rings, appendJSONRing)
		})
	}
}

func appendJSONRing(dst []byte, ring [][2]float64) []byte {
	return appendJSONList(dst, ring, func(dst []byte, vertex [2]float64) []byte { return appendJSONNumbers(dst, vertex[:]) })
}

// closest adds the nearest point of a body that a search for neighbours has found.
func (s *sheet) closest(hit *engine.Hit) {
	if len(hit.Closest) == 0 {
		return
	}
	s.vector("closest", hit.Closest)
	if (*shape.Shape)(hit.Body).Form() == shape.Line {
		s.number("along", hit.Along)
	}
}
