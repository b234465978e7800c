package exact

import (
	"math/big"
	"slices"

	"github.com/geodb-go/geodb/internal/geom"
)

// Search looks for rows on which forms are positive. Most oracles are built on it.
type Search struct {
	// Adjust, if set, may change a row in place before it is evaluated. The change must not
	// raise the forms, since boxes are skipped by the rows as they are stored.
	Adjust func(row []float64)

	rows  geom.Searcher
	forms []*Form

	// bestRow is the row to beat. It is zero on the forms before forms[bestForm], and about
	// bestValue on that one. Until a row is found, bestForm is len(forms).
	bestRow   []float64
	bestForm  int
	bestValue float64

	// rowBuf and integerBuf hold a row followed by a 1, which multiplies a form's constant.
	rowBuf       []float64
	integerBuf   Vector
	sum, scratch big.Int
}

// NewSearch returns a search of rows, for use by one goroutine.
func NewSearch(rows geom.Searcher) *Search {
	width := rows.RowWidth()
	return &Search{
		rows:       rows,
		bestRow:    make([]float64, width),
		rowBuf:     make([]float64, width+1),
		integerBuf: make(Vector, width+1),
	}
}

// Positive returns a row on which the first form that is not zero is positive, or nil if there
// is none. It prefers earlier forms and greater values. The next call overwrites the row.
//
// It first tries the row that is extreme for each form in float64, which usually serves.
// Otherwise it scans the rows, and evaluates in integers each that Form.Upper cannot rule out.
func (s *Search) Positive(forms ...*Form) ([]float64, error) {
	s.forms = forms
	s.bestForm = len(forms)
	s.bestValue = 0

	err := s.tryExtremes()
	if err == nil && !s.found() {
		err = s.scan()
	}
	if err != nil || !s.found() {
		return nil, err
	}
	return s.bestRow, nil
}

func (s *Search) found() bool { return s.bestForm < len(s.forms) }

func (s *Search) tryExtremes() error {
	width := len(s.bestRow)
	row := s.rowBuf[:width]
	for _, f := range s.forms {
		extreme, err := s.rows.Extreme(row, f.approx[:width], nil, -f.approx[width])
		if err != nil {
			return err
		}
		if extreme.Found {
			s.consider(row)
		}
		if s.found() {
			break
		}
	}
	return nil
}

func (s *Search) scan() error {
	// Copies of a row come together, and only the first needs integers.
	var previous []float64
	return s.rows.Scan(s.mayImprove, func(_ uint64, row []float64) bool {
		if s.mayImprove(row, row) && !slices.Equal(row, previous) {
			previous = append(previous[:0], row...)
			s.consider(row)
		}
		return true
	})
}

// mayImprove reports whether a box may hold a row that beats the best so far.
func (s *Search) mayImprove(lo, hi []float64) bool {
	for i, f := range s.forms {
		bound := f.Upper(lo, hi)
		if i == s.bestForm {
			return bound > s.bestValue
		}
		if bound != 0 {
			return bound > 0
		}
	}
	return false
}

// consider evaluates the forms exactly on a row, and keeps the row if it is the best so far.
func (s *Search) consider(row []float64) {
	width := copy(s.rowBuf, row)
	s.rowBuf[width] = 1
	if s.Adjust != nil {
		s.Adjust(s.rowBuf[:width])
	}
	s.integerBuf.set(s.rowBuf)

	for i, f := range s.forms {
		sum := f.coefficients.dotInto(&s.sum, s.integerBuf, &s.scratch)
		if sum.Sign() < 0 || i > s.bestForm {
			return
		}
		if sum.Sign() == 0 {
			continue
		}

		// The row's final 1 has become the power of two by which the row was multiplied.
		rowShift := s.integerBuf.Last().BitLen() - 1
		value := scaledFloat(sum, f.shift+rowShift, &s.scratch)
		if i < s.bestForm || value > s.bestValue {
			s.bestForm = i
			s.bestValue = value
			copy(s.bestRow, s.rowBuf)
		}
		return
	}
}
