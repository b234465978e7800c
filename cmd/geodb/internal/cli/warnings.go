package cli

import (
	"context"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/geodb-go/geodb/engine"
)

// warn prints the warnings about the tests of attributes, and about the attribute of --by.
func (o *selectOptions) warn(ctx context.Context, a *app, c *engine.Collection, hasRegion bool) error {
	conditions := slices.Clip(o.parsed.Conditions)
	if o.by != "" {
		conditions = append(conditions, engine.Condition{Name: o.by, Op: "null"})
	}
	tested, err := c.Select(engine.Selection{Conditions: conditions})
	if err != nil {
		return err
	}

	// A query that reads a small part of the records must not wait for a look at them all, but a change may.
	isLocal := hasRegion || o.command == "nearest"
	isChange := o.command == "delete" || o.command == "update"
	warnings, err := tested.Warnings(ctx, engine.WarningOptions{Quick: isLocal && !isChange})
	for _, warning := range warnings {
		if isChange && warning.Misreads {
			return fmt.Errorf("nothing was changed, since %s", warning.Text)
		}
		axis := axisNamed(warning.Attr, c.Schema())
		if !warning.Absent || axis < 0 || warning.Attr == o.by {
			a.warn(warning.Text)
			continue
		}
		corner := slices.Repeat([]string{"-inf"}, c.Schema().Dim)
		corner[axis] = "N"
		a.warn(fmt.Sprintf("%s is a coordinate of %s, and --where and --filter test only attributes; "+
			"to select by coordinates, give --min and --max, as in --min %s for %[1]s>=N",
			warning.Attr, c.Name(), strings.Join(corner, ",")))
	}
	return err
}

// axisNamed returns the axis that a user would mean by name, or −1 if no box can select by it.
func axisNamed(name string, schema engine.Schema) int {
	name = strings.ToLower(name)
	if schema.Kind.OnMap() {
		switch name {
		case "lat", "latitude", "y":
			return 0
		case "lon", "longitude", "x":
			return 1
		}
		return -1
	}
	for axis := range schema.Dim {
		if schema.Kind != engine.Halfspaces && (name == "x"+strconv.Itoa(axis+1) || axis < 3 && name == "xyz"[axis:axis+1]) {
			return axis
		}
	}
	return -1
}
