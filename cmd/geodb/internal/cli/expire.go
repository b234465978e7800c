package cli

import (
	"context"
	"fmt"
	"strings"
	"time"

	"github.com/geodb-go/geodb/engine"
)

// setExpiry is the form of update that has --expire.
func (o *updateOptions) setExpiry(ctx context.Context, a *app, args []string) error {
	rule, err := parseExpiry(o.expire)
	if err != nil {
		return err
	}

	deleted := 0
	err = a.change(args[0], func(db *engine.DB) error {
		c, err := findCollection(db, args[1])
		if err != nil {
			return err
		}
		if err := warnOfUndated(a, c, rule); err != nil {
			return err
		}
		return db.Update(ctx, func(tx *engine.Tx) error {
			c, err := tx.Collection(args[1])
			if err != nil {
				return err
			}
			if err := c.SetExpiry(ctx, rule); err != nil {
				return err
			}
			deleted, err = c.Expire(ctx)
			return err
		})
	})
	if err != nil {
		return err
	}

	sentence := fmt.Sprintf("records of %s no longer expire", args[1])
	if rule != (engine.Expiry{}) {
		sentence = fmt.Sprintf("records of %s expire %s after the time in %s; deleted %s",
			args[1], shortAge(rule.Age), quoteIfUnclear(rule.Attr), plural(deleted, "record"))
	}
	fill := func(s *sheet) {
		s.expiry(rule)
		s.integer("deleted", int64(deleted))
	}
	return a.report(fill, sentence)
}

// warnOfUndated warns of the values of the rule's attribute that are no dates, and if no record has a date there.
func warnOfUndated(a *app, c *engine.Collection, rule engine.Expiry) error {
	count, err := c.Len()
	if err != nil || count == 0 || rule.Attr == "" {
		return err
	}
	anyDate := engine.Condition{Name: rule.Attr, Op: ">=", Values: []string{time.Time{}.Format(time.DateOnly)}}
	dated, err := c.Select(engine.Selection{Conditions: []engine.Condition{anyDate}})
	if err != nil {
		return err
	}
	datedCount, err := dated.Len()
	if err != nil {
		return err
	}
	if datedCount == 0 {
		a.warn(fmt.Sprintf("no record of %s has a date such as 2024-05-31T18:30Z in %q, so none of them will expire",
			c.Name(), clip(rule.Attr, 60)))
		return nil
	}

	if undated := count - datedCount; undated > 0 {
		a.warn(fmt.Sprintf("%s of %s will never expire, for lack of a date such as 2024-05-31T18:30Z in %q",
			plural(undated, "record"), c.Name(), clip(rule.Attr, 60)))
	}
	return nil
}

// parseExpiry reads K=AGE, or none.
func parseExpiry(text string) (engine.Expiry, error) {
	if text == "none" {
		return engine.Expiry{}, nil
	}
	equals := strings.LastIndexByte(text, '=')
	age, ok := parseAge(text[equals+1:])
	if equals < 1 || !ok {
		return engine.Expiry{}, usageError(fmt.Sprintf(
			"--expire takes none, or an attribute and an age of up to %dd, such as seen=90s, seen=1d12h or seen=2w, and not %q",
			maxAgeDays, clip(text, 60)))
	}
	return engine.Expiry{Attr: text[:equals], Age: age}, nil
}

// expiry adds a collection's rule, if it has one.
func (s *sheet) expiry(rule engine.Expiry) {
	if rule == (engine.Expiry{}) {
		return
	}
	if !s.json {
		s.text("expire", rule.Attr+"="+shortAge(rule.Age))
		return
	}
	s.object("expire", func() {
		s.text("attr", rule.Attr)
		s.number("seconds", rule.Age.Seconds())
	})
}
