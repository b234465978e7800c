package engine

import (
	"context"

	"github.com/geodb-go/geodb/internal/backdoor"
)

func init() {
	backdoor.LASOrigin = func(c backdoor.Collection) string { return c.(*Collection).settings().LASOrigin }
	backdoor.SetLASOrigin = func(ctx context.Context, c backdoor.Collection, origin string) error {
		return c.(*Collection).setLASOrigin(ctx, origin)
	}
}

// setLASOrigin keeps a text for package formats. The engine does not look into it.
func (c *Collection) setLASOrigin(ctx context.Context, origin string) error {
	return c.write(ctx, func(d *draft) error {
		d.editSettings().LASOrigin = origin
		return nil
	})
}
