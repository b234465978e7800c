package cli

import (
	"fmt"
	"regexp"
	"time"
)

const (
	day  = 24 * time.Hour
	week = 7 * day
	// maxAgeDays is a round number that a time.Duration can hold.
	maxAgeDays = 100_000
)

// agePart matches one number of an age with its unit.
var agePart = regexp.MustCompile(`^([0-9.]+)([a-zµ]+)`)

// parseAge reads a positive duration as Go writes it, which may also have weeks and days.
func parseAge(text string) (age time.Duration, ok bool) {
	const maxAge = maxAgeDays * day
	for text != "" {
		match := agePart.FindStringSubmatch(text)
		if match == nil {
			return 0, false
		}
		text = text[len(match[0]):]

		// Go has no unit above the hour, so weeks and days are read as hours, and then scaled.
		number, unit := match[1], match[2]
		scale := time.Duration(1)
		switch unit {
		case "w":
			unit, scale = "h", week/time.Hour
		case "d":
			unit, scale = "h", day/time.Hour
		}
		part, err := time.ParseDuration(number + unit)
		if err != nil || part > (maxAge-age)/scale {
			return 0, false
		}
		age += part * scale
	}
	return age, age > 0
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
