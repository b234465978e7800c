package cli

import (
	"errors"
	"fmt"
	"math"
	"strconv"
	"strings"

	"github.com/spf13/cobra"
)

// vector is a flag such as 1.5,-2,3. The engine judges its values.
type vector []float64

func (v *vector) Type() string   { return "vector" }
func (v *vector) String() string { return shortNumbers(*v) }

func (v *vector) Set(text string) error {
	if *v != nil {
		return errors.New("the flag is given twice; a command with queries takes many through --from")
	}
	for field := range strings.SplitSeq(text, ",") {
		x, err := strconv.ParseFloat(strings.TrimSpace(field), 64)
		if err != nil && !errors.Is(err, strconv.ErrRange) {
			return fmt.Errorf("%q is not a number; write numbers with commas between, as in 1.5,-2,3", field)
		}
		*v = append(*v, x)
	}
	return nil
}

// number is a flag between two bounds, that knows whether it was given.
type number struct {
	value, least, most float64
	given              bool
}

func (n *number) Type() string   { return "number" }
func (n *number) String() string { return strconv.FormatFloat(n.value, 'g', -1, 64) }

func (n *number) Set(text string) error {
	x, err := strconv.ParseFloat(text, 64)
	switch {
	case err == nil && x >= n.least && x <= n.most:
		n.value, n.given = x, true
		return nil
	case math.IsInf(n.most, 1):
		return fmt.Errorf("it must be a number, at least %v", n.least)
	}
	return fmt.Errorf("it must be a number from %v to %v", n.least, n.most)
}

// or returns the value, or else fallback if the flag was left out.
func (n *number) or(fallback float64) float64 {
	if n.given {
		return n.value
	}
	return fallback
}

func (n *number) addAmount(c *cobra.Command, name, usage string) {
	n.most = math.Inf(1)
	c.Flags().Var(n, name, usage)
}

// What --eps means when it is left out of a query.
const (
	exactByDefault  = "0, which is exact"
	storedByDefault = "the collection's"
)

const leastStoredEps, mostEps = 1e-6, 0.5

func (n *number) addQueryEps(c *cobra.Command, byDefault string) {
	n.most = mostEps
	c.Flags().Var(n, "eps", "tolerance `E`, from 0 to 0.5 (default "+byDefault+")")
}

func (n *number) addStoredEps(c *cobra.Command, byDefault string) {
	n.least, n.most = leastStoredEps, mostEps
	c.Flags().Var(n, "eps", "the collection's tolerance `E`, from 1e-6 to 0.5 (default "+byDefault+")")
}

// count is a flag for a whole number with a lower bound.
type count struct {
	value *int
	least int
}

func (c *count) Type() string   { return "count" }
func (c *count) String() string { return strconv.Itoa(*c.value) }

func (c *count) Set(text string) error {
	n, err := strconv.Atoi(text)
	if err != nil || n < c.least {
		return fmt.Errorf("it must be a whole number, at least %d", c.least)
	}
	*c.value = n
	return nil
}

// countTrue counts the flags that were given, of some that exclude each other.
func countTrue(given ...bool) (count int) {
	for _, isGiven := range given {
		if isGiven {
			count++
		}
	}
	return count
}

func parseIDs(texts []string) ([]uint64, error) {
	ids := make([]uint64, len(texts))
	for i, text := range texts {
		var err error
		if ids[i], err = strconv.ParseUint(text, 10, 64); err != nil {
			return nil, usageError(fmt.Sprintf("%q is not an id, which is an unsigned 64-bit number", text))
		}
	}
	return ids, nil
}
