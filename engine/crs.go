package engine

import (
	"cmp"
	"context"
	"fmt"
)

// SetCRS notes the coordinate system of the records, such as "EPSG:26910". It is
// a label only: nothing is reprojected, and no answer depends on it. It removes any
// definition that [Collection.DefineCRS] has set.
func (c *Collection) SetCRS(ctx context.Context, name string) error {
	return c.DefineCRS(ctx, name, "")
}

// DefineCRS is [Collection.SetCRS] with a whole description of the system beside its name, such
// as the well-known text of a .prj file. Exports state the definition where they can.
func (c *Collection) DefineCRS(ctx context.Context, name, definition string) error {
	if definition == name {
		definition = ""
	}
	return c.write(ctx, func(d *draft) error {
		switch {
		case len(name) > MaxCRSBytes:
			return fmt.Errorf("%w: a coordinate system's name of %d bytes, but the most is %d",
				ErrLimit, len(name), MaxCRSBytes)
		case len(definition) > MaxCRSDefinitionBytes:
			return fmt.Errorf("%w: a coordinate system's definition of %d bytes, but the most is %d",
				ErrLimit, len(definition), MaxCRSDefinitionBytes)
		case name == "" && definition != "":
			return fmt.Errorf("%w: a coordinate system with a definition needs a name", ErrInvalid)
		}
		settings := d.editSettings()
		settings.CRS = name
		settings.CRSDefinition = definition
		return nil
	})
}

// CRSDefinition returns all that is known of the coordinate system: the definition that
// [Collection.DefineCRS] last set, or else the name. It is what package formats takes to
// compare or to export a system.
func (c *Collection) CRSDefinition() string {
	settings := c.settings()
	return cmp.Or(settings.CRSDefinition, settings.CRS)
}
