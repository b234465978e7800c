package cli

import (
	"context"
	"fmt"
	"math"
	"strconv"
	"strings"
	"time"

	"github.com/geodb-go/geodb/engine"
)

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
		if err := warnIfNothingCanExpire(ctx, a, c, rule); err != nil {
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

// warnIfNothingCanExpire warns if there are records, and none has a date in the rule's attribute.
func warnIfNothingCanExpire(ctx context.Context, a *app, c *engine.Collection, rule engine.Expiry) error {
	count, err := c.Len()
	if err != nil || count == 0 || rule.Attr == "" {
		return err
	}
	anyDate := engine.Condition{Name: rule.Attr, Op: ">=", Values: []string{time.Time{}.Format(time.DateOnly)}}
	dated, err := c.Select(engine.Selection{Conditions: []engine.Condition{anyDate}})
	if err != nil {
		return err
	}
	for _, err := range dated.Scan(ctx, engine.ScanOptions{Limit: 1, NoAttrs: true}) {
		return err
	}
	a.warn(fmt.Sprintf("no record of %s has a date such as 2024-05-31T18:30Z in %q, so none of them will expire",
		c.Name(), clip(rule.Attr, 60)))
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
			"--expire takes none, or an attribute and an age such as seen=90s, seen=12h or seen=30d, and not %q",
			clip(text, 60)))
	}
	return engine.Expiry{Attr: text[:equals], Age: age}, nil
}

const day = 24 * time.Hour

// parseAge reads a positive duration as Go writes it, or a whole number of days.
func parseAge(text string) (age time.Duration, ok bool) {
	if number, inDays := strings.CutSuffix(text, "d"); inDays {
		days, err := strconv.ParseInt(number, 10, 64)
		inRange := days > 0 && days <= int64(math.MaxInt64/day)
		return time.Duration(days) * day, err == nil && inRange
	}
	age, err := time.ParseDuration(text)
	return age, err == nil && age > 0
}

// shortAge writes an age as parseAge reads it, without the zeros of "12h0m0s".
func shortAge(age time.Duration) string {
	switch {
	case age%day == 0:
		return fmt.Sprintf("%dd", int64(age/day))
	case age%time.Hour == 0:
		return fmt.Sprintf("%dh", int64(age/time.Hour))
	case age%time.Minute == 0:
		return fmt.Sprintf("%dm", int64(age/time.Minute))
	}
	return age.String()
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
