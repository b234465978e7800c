package cli

import (
	"bufio"
	"fmt"
	"io"
	"os"
	"strconv"
	"strings"

	"github.com/spf13/cobra"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"
)

// namedOptions name records by id or by key.
type namedOptions struct {
	keys []string
	from string
}

func (o *namedOptions) addFlags(c *cobra.Command) {
	c.Flags().StringArrayVar(&o.keys, "key", nil, "the record with key `K`; may be repeated")
	c.Flags().StringVar(&o.from, "from", "", "read ids from `FILE`, one a line; - is standard input")
}

func (o *namedOptions) given(args []string) bool { return len(args)+len(o.keys) > 0 || o.from != "" }

// ids returns those of the arguments and then those of the file.
func (o *namedOptions) ids(a *app, args []string) ([]uint64, error) {
	if !o.given(args) {
		return nil, usageError("give ids, --key or --from")
	}
	ids, err := parseIDs(args)
	if err != nil || o.from == "" {
		return ids, err
	}
	if o.from == "-" {
		return appendIDLines(ids, a.stdin, "standard input")
	}
	file, err := os.Open(o.from)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	return appendIDLines(ids, file, o.from)
}

func appendIDLines(ids []uint64, source io.Reader, name string) ([]uint64, error) {
	lines := bufio.NewScanner(transform.NewReader(source, unicode.BOMOverride(transform.Nop)))
	line := 1
	for ; lines.Scan(); line++ {
		for text := range strings.SplitSeq(lines.Text(), "\r") {
			if text = strings.TrimSpace(text); text == "" {
				continue
			}
			id, err := strconv.ParseUint(text, 10, 64)
			if err != nil {
				return nil, fmt.Errorf("%s: line %d: %q is not an id", name, line, clip(text, 40))
			}
			ids = append(ids, id)
		}
	}
	if err := lines.Err(); err != nil {
		return nil, fmt.Errorf("%s: line %d: %w", name, line, err)
	}
	return ids, nil
}
