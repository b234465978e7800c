package attr

import "strings"

// maxComparedBytes bounds the texts whose distance is worked out, as that takes the product of their lengths.
const maxComparedBytes = 64

// Nearest finds, among the texts that it is offered, the one that another was most likely meant to be.
// Case and surrounding spaces count for nothing, and one byte in three may be a slip.
type Nearest struct {
	wanted string
	best   string
	found  bool
	// slips is the distance of the best, or the least that is too great.
	slips int
}

// NewNearest returns a search for the text nearest to wanted.
func NewNearest(wanted string) *Nearest {
	const bytesPerSlip = 3
	wanted = strings.TrimSpace(wanted)
	return &Nearest{wanted: wanted, slips: len(wanted)/bytesPerSlip + 1}
}

// Offer reports whether a text is the nearest so far. It keeps no reference to the text.
func (n *Nearest) Offer(text string) bool {
	trimmed := strings.TrimSpace(text)
	if n.found && n.best == n.wanted {
		return false
	}
	if text != n.wanted {
		slips := n.slipsFrom(trimmed)
		if slips >= n.slips {
			return false
		}
		n.slips = slips
	}
	n.best = strings.Clone(text)
	n.found = true
	return true
}

// Best returns the nearest text, if any was near.
func (n *Nearest) Best() (text string, found bool) { return n.best, n.found }

// slipsFrom returns the Levenshtein distance to a text, or at least n.slips if that is no less.
func (n *Nearest) slipsFrom(text string) int {
	if strings.EqualFold(text, n.wanted) {
		return 0
	}
	lengthGap := max(len(text)-len(n.wanted), len(n.wanted)-len(text))
	if lengthGap >= n.slips || len(text) > maxComparedBytes {
		return n.slips
	}

	// row[j] is the distance between the start of wanted so far and the first j bytes of text.
	var row [maxComparedBytes + 1]int
	for j := range len(text) + 1 {
		row[j] = j
	}
	for i := range len(n.wanted) {
		diagonal := row[0]
		row[0] = i + 1
		least := row[0]
		for j := range len(text) {
			replaced := diagonal
			if lowerASCII(n.wanted[i]) != lowerASCII(text[j]) {
				replaced++
			}
			diagonal = row[j+1]
			row[j+1] = min(replaced, row[j]+1, row[j+1]+1)
			least = min(least, row[j+1])
		}
		if least >= n.slips {
			return least
		}
	}
	return row[len(text)]
}

func lowerASCII(c byte) byte {
	if 'A' <= c && c <= 'Z' {
		return c - 'A' + 'a'
	}
	return c
}
