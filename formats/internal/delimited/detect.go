package delimited

import (
	"regexp"
	"slices"
	"strings"

	"github.com/geodb-go/geodb/formats/internal/geometry"
	"github.com/geodb-go/geodb/formats/internal/table"
	"github.com/geodb-go/geodb/formats/internal/text"
)

// sampleRow is one of the first rows of a table that are not blank.
type sampleRow struct {
	table.Row
	first      string // its first line
	start, end int    // in bytes
	filled     int
	// numeric marks the cells that are numbers; numbers counts them.
	numeric []bool
	numbers int
	// shapes counts the cells of well-known text, which pass for numbers too.
	shapes  int
	comment bool
}

// sample splits the first rows, leaving out comment marks.
func (d dialect) sample(block text.Block) (rows []sampleRow) {
	const most, cells = 100, 1 << 15
	size := len(block.Text)
	for plain, seen := 0, 0; plain < most && seen < cells; {
		row := sampleRow{start: size - len(block.Text)}
		var ok bool
		if row.first, ok = d.next(&block, true, &row.Row); !ok {
			break
		}
		row.end, row.comment = size-len(block.Text), hasCommentMark(row.first)
		if row.comment && len(row.Cells) > 0 {
			row.dropCommentMark(d.delimiter)
		}
		if row.classify(); row.filled > 0 {
			rows, seen = append(rows, row), seen+len(row.Cells)
			if !row.comment {
				plain++
			}
		}
	}
	return rows
}

func (r *sampleRow) dropCommentMark(d delimiter) {
	first := trim(strings.TrimLeft(r.Cells[0].String(), "#/"))
	switch {
	case first == "" && d == spaces:
		r.Cells = r.Cells[1:]
	case first != "":
		r.Cells[0] = table.Text(first)
	}
}

func (r *sampleRow) classify() {
	r.numeric = make([]bool, len(r.Cells))
	for i, cell := range r.Cells {
		if cell != (table.Cell{}) {
			r.filled++
		}
		isShape := (isWholeWKT(cell.String()) || len(r.Cells) > 1 && isUncutWKT(cell.String())) && (i == 0 || !sridEnd.MatchString(r.Cells[i-1].String()))
		if isShape {
			r.shapes++
		}
		if r.numeric[i] = isShape || text.IsNumber(cell.String()) || text.IsDegrees(cell.String()); r.numeric[i] {
			r.numbers++
		}
	}
}

// sridEnd matches what a semicolon would cut off the text of PostGIS.
var sridEnd = regexp.MustCompile(`(?i)SRID=\d+$`)

func isWholeWKT(s string) bool {
	return strings.HasSuffix(s, ")") && geometry.IsWKT(s) && strings.Count(s, "(") == strings.Count(s, ")")
}

// isUncutWKT takes faulty text too, if it has the marks that a wrong delimiter would have cut it at.
func isUncutWKT(s string) bool {
	return strings.Contains(s, ",") && strings.Contains(s, " ") && geometry.IsWKT(s)
}

// namesCoordinates reports whether the row is an exported header, or holds the
// names of two axes, or all the names that the user listed.
func (r *sampleRow) namesCoordinates(wanted []string) bool {
	var axes [table.Longitude + 1]bool
	for _, cell := range r.Cells {
		axis, _ := table.AxisOf(cell.String())
		axes[axis] = true
	}
	if axes[table.X] && axes[table.Y] || axes[table.Latitude] && axes[table.Longitude] || r.has(table.IDName) || r.has(table.BodyName) {
		return true
	}
	names := slices.DeleteFunc(slices.Clone(wanted), text.IsNumber)
	return len(names) > 0 && !slices.ContainsFunc(names, func(name string) bool { return !r.has(name) })
}

func (r *sampleRow) has(name string) bool {
	return slices.ContainsFunc(r.Cells, func(cell table.Cell) bool { return table.SameName(cell.String(), name) })
}

// chooseDelimiter takes the delimiter under which the text looks most like a
// table of numbers. On a tie the rarer character wins: 1,5;2,5 is two numbers.
func chooseDelimiter(head text.Block, settings table.Settings) delimiter {
	if after, ok := strings.CutPrefix(head.Text, table.IDName); ok && after != "" && strings.ContainsAny(after[:1], ",;\t") {
		return delimiter(after[0])
	}
	best, bestScore := delimiter(','), make([]int, 6)
	for _, d := range []delimiter{'\t', ';', '|', ',', spaces} {
		if d != spaces && strings.IndexByte(head.Text, byte(d)) < 0 && (d != '\t' || !strings.Contains(head.Text, "(")) { // One column may hold shapes.
			continue
		}
		if score := newDialect(d, head, settings).score(head, settings.Columns); slices.Compare(score, bestScore) > 0 {
			best, bestScore = d, score
		}
	}
	return best
}

// newDialect watches for stray quotes in TSV, but not in our own.
func newDialect(mark delimiter, head text.Block, settings table.Settings) dialect {
	d := dialect{delimiter: mark, noQuotes: settings.NoQuotes}
	if mark == '\t' && !d.noQuotes && !strings.HasPrefix(head.Text, table.IDName) {
		d.rowTabs = max(commonWidth(dialect{delimiter: mark, noQuotes: true}.sample(head))-1, 0)
	}
	return d
}

// score lists the evidence for a delimiter, the weightiest first.
func (d dialect) score(head text.Block, wanted []string) []int {
	var named, shapes, allNumbers, marked, numbers, split int
	rows := d.sample(head)
	width := commonWidth(rows)
	for _, row := range rows {
		if shapes += row.shapes; len(row.Cells) < 2 {
			continue
		}
		if len(row.Cells) == width && numbers == 0 && row.namesCoordinates(wanted) {
			named = 1
		}
		if row.comment {
			continue
		}
		if row.numbers == row.filled && row.Err == nil {
			allNumbers++
		}
		numbers += row.numbers
		split++
	}
	if width < 2 && 2*split < len(rows) && d.delimiter == spaces {
		return nil // a title over one column
	}
	if numbers > 0 && d.delimiter != spaces {
		marked = 1 // Spaces also part the words of a name, so they are the last resort.
	}
	return []int{named, shapes, allNumbers, marked, numbers, split}
}

// commonWidth returns the most frequent count of cells; on a tie, the earliest.
// Rows with numbers count first, as titles seldom have any.
func commonWidth(rows []sampleRow) (width int) {
	votes := map[int]int{}
	for _, row := range rows {
		weight := 1
		if !row.comment && row.numbers > 0 {
			weight = len(rows) * min(row.numbers, 2)
		}
		votes[len(row.Cells)] += weight
	}
	for _, row := range rows {
		if votes[len(row.Cells)] > votes[width] {
			width = len(row.Cells)
		}
	}
	return width
}
