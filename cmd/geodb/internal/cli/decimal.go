package cli

import (
	"context"
	"fmt"
	"strings"

	"github.com/geodb-go/geodb/engine"
)

// setDecimalMark is the form of update that has only --decimal.
func (o *updateOptions) setDecimalMark(ctx context.Context, a *app, args []string) error {
	marks := map[string]engine.DecimalMark{"point": engine.DecimalPoint, "comma": engine.DecimalComma}
	mark, known := marks[strings.ToLower(o.reader.Decimal)]
	if !known {
		return usageError(fmt.Sprintf("--decimal takes point or comma, and not %q", clip(o.reader.Decimal, 60)))
	}

	err := a.change(args[0], func(db *engine.DB) error {
		c, err := findCollection(db, args[1])
		if err != nil {
			return err
		}
		return c.SetDecimalMark(ctx, mark)
	})
	if err != nil {
		return err
	}
	sentence := fmt.Sprintf("the attributes of %s are now read with a decimal %s", args[1], mark)
	return a.report(func(s *sheet) { s.text("decimal", mark.String()) }, sentence)
}
