package main

import (
	"bytes"
	"fmt"
	"os"
	"strconv"
	"strings"

	"github.com/geodb-go/geodb/formats"
)

// textFile says how 3-D points are written.
type textFile struct {
	// header may hold the count as %d, and line holds the three numbers.
	header, line string
	// decimals is -1 for all the digits of a float64.
	decimals int
}

func init() {
	const (
		peer      = "strconv.ParseFloat on its numbers, one core"
		plyHeader = "ply\nformat ascii 1.0\nelement vertex %d\nproperty double x\nproperty double y\nproperty double z\nend_header\n"
	)
	csv := textFile{"x,y,z\n", "%s,%s,%s\n", -1}
	register(
		row{"read-csv", "read 1M 3-D points from CSV, all digits, two cores", peer, 1 / 1.5, csv.againstParseFloat},
		row{"read-xyz", "read 1M 3-D points from XYZ, 3 decimals, two cores", peer, 1 / 1.5, textFile{"", "%s %s %s\n", 3}.againstParseFloat},
		row{"read-ply", "read 1M 3-D points from text PLY, 6 decimals, two cores", peer, 1 / 1.5, textFile{plyHeader, "%s %s %s\n", 6}.againstParseFloat},
		row{"read-jsonl", "read 1M 3-D points from JSON Lines, 6 decimals, two cores", peer, 1 / 1.5, textFile{"", `{"x":%s,"y":%s,"z":%s}` + "\n", 6}.againstParseFloat},
		row{"read-growth", "read a CSV file of 10M points", "one of 1M, ten times", 1 / 1.2, csv.growth},
	)
}

// numbers draws the coordinates of a million points as text, already cut apart.
func (f textFile) numbers(s *session) []string {
	var all strings.Builder
	for range 3 * s.size(million) {
		all.WriteString(strconv.FormatFloat(1000*s.rng.Float64(), 'f', f.decimals, 64) + " ")
	}
	return strings.Fields(all.String())
}

// write makes a file that holds the points copies times.
func (f textFile) write(s *session, numbers []string, copies int) string {
	var body bytes.Buffer
	for i := 0; i < len(numbers); i += 3 {
		fmt.Fprintf(&body, f.line, numbers[i], numbers[i+1], numbers[i+2])
	}
	path := s.newPath()
	file := must(os.Create(path))
	must(file.WriteString(strings.Replace(f.header, "%d", strconv.Itoa(copies*len(numbers)/3), 1)))
	for range copies {
		must(file.Write(body.Bytes()))
	}
	check(file.Close())
	return path
}

// addCoordinates reads a file, detection included, and adds its numbers to sum.
func addCoordinates(sum float64, path string) float64 {
	reader := must(formats.Open(path, formats.Options{Threads: 2}))
	defer reader.Close()
	for record, err := range reader.Records() {
		check(err)
		for _, x := range record.Coords {
			sum += x
		}
	}
	return sum
}

func (f textFile) againstParseFloat(s *session) result {
	numbers := f.numbers(s)
	path := f.write(s, numbers, 1)
	var ours, theirs float64
	outcome := s.race(1, timed(func() { ours = addCoordinates(0, path) }), timed(func() {
		var sum float64
		for _, number := range numbers {
			sum += must(strconv.ParseFloat(number, 64))
		}
		theirs = sum
	}))
	agree([]float64{ours}, []float64{theirs}, 0)
	return outcome
}

func (f textFile) growth(s *session) result {
	const times = 10
	numbers := f.numbers(s)
	small, large := f.write(s, numbers, 1), f.write(s, numbers, times)
	var once, inParts float64
	outcome := s.race(1, timed(func() { once = addCoordinates(0, large) }), timed(func() {
		inParts = 0
		for range times {
			inParts = addCoordinates(inParts, small)
		}
	}))
	agree([]float64{once}, []float64{inParts}, 0)
	return outcome
}
