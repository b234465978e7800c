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
			c.Flags().StringVar(&a.body, "body", "", bodyUsage(c))
		}
	}
}

// bodyUsage describes --body, and names only those flags that the command has.
func bodyUsage(c *cobra.Command) string {
	const start = "take only the body with the key `K`"
	var flags []string
	for _, name := range []string{"inside", "near", "per", "of"} {
		if c.Flags().Lookup(name) != nil {
			flags = append(flags, "--"+name)
		}
	}
	if flags == nil {
		return start
	}

	usage := start + ", from the bodies of " + strings.Join(flags, " or ")
	if slices.Contains([]string{"update", "delete", "closest-pair"}, c.Name()) {
		return usage
	}
	return usage + ", or else from the first collection"
}

// bodyOwner returns the name of the other collection that --body picks from, or "" if it picks from NAME.
func (o *selectOptions) bodyOwner(db *engine.DB) string {
	for _, name := range slices.Concat(o.inside, o.near, []string{o.other}) {
		if other, err := db.Collection(name); err == nil && other.Schema().Kind.HoldsBodies() {
			return name
		}
	}
	return ""
}

// checkBodyIsRegion is for a command in which --body cannot stand for the first collection. It refuses a
// --body that no region takes, which would otherwise be ignored.
func (o *selectOptions) checkBodyIsRegion(a *app, db *engine.DB, advice string) error {
	if a.body == "" || o.bodyOwner(db) != "" {
		return nil
	}
	for _, name := range slices.Concat(o.inside, o.near) {
		if _, err := findCollection(db, name); err != nil {
			return err
		}
	}
	return usageError("--body goes with --inside or --near here, and a collection of bodies; " + advice)
}

// subject returns the collection NAME, or its --body unless another collection has taken that.
func (o *selectOptions) subject(a *app, db *engine.DB, name string) (*engine.Collection, error) {
	switch {
	case o.bodyOwner(db) != "":
		return findCollection(db, name)
	case o.command == "join" || o.near != nil:
		return findBodyRecord(db, name, a.body)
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

// findOther returns the collection of --near, --per or --of, or its --body. It warns if that may not fit c.
func (o *selectOptions) findOther(a *app, db *engine.DB, c *engine.Collection, name string) (*engine.Collection, error) {
	other, err := a.findOther(db, c, name)
	if err != nil || o.bodyOwner(db) != name || slices.Contains(o.inside, name) {
		return other, err
	}
	return findBodyRecord(db, name, a.body)
}

// findBodyRecord is findBody for a query about whole bodies. It gives a view of that one record, where findBody
// gives the body's corners.
func findBodyRecord(db *engine.DB, name, key string) (*engine.Collection, error) {
	c, err := findCollection(db, name)
	if err != nil || key == "" {
		return c, err
	}
	if _, err := c.GetByKey(key); err != nil || !c.Schema().Kind.HoldsBodies() {
		return findBody(db, name, key) // which says what is wrong
	}
	hasKey := func(r engine.Record) bool { return r.Key == key }
	return c.Select(engine.Selection{Filter: engine.Filter{Match: hasKey}})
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
	s.id("id", r.ID)
	if r.Key != "" {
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
