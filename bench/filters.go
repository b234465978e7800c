package main

import (
	"fmt"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/geodb-go/geodb/engine"
	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/geom/globe"
)

func init() {
	const (
		duckDB     = "DuckDB's command, one thread"
		unfiltered = "the same with no filter"
	)
	scan, places := (*session).tiledScan, (*session).keyedPlaces
	register(
		row{"new-count-las", "a new process: `count --where` on 1M LAS points", duckDB, 1,
			newProcess(scan, countWhere("classification=2", "classification = 2"))},
		row{"new-count-places", "the same on 1M places", duckDB, 1,
			newProcess(places, countWhere("rating>=4.5", "rating >= 4.5"))},
		row{"new-by-las", "a new process: `count --by` on 1M LAS points", duckDB, 1,
			newProcess(scan, countBy("classification"))},
		row{"new-by-places", "the same on 1M places", duckDB, 1, newProcess(places, countBy("kind"))},
		row{"new-nearest-las", "a new process: 10 nearest of 1M LAS points, with a filter that passes 0.05%", duckDB, 1,
			newProcess(scan, nearestInScan)},
		row{"new-nearest-places", "the same of 1M places", duckDB, 1, newProcess(places, nearestPlace)},
	)
	for _, percent := range []float64{10, 1, 0.1} {
		work := fmt.Sprintf("10 nearest of 1M %%s, with a filter that passes %v%%%% and changes with each query", percent)
		register(
			row{fmt.Sprint("filter-las-", percent), fmt.Sprintf(work, "LAS points"), unfiltered, 0.2,
				warmNearest(scan, "intensity", percent/100)},
			row{fmt.Sprint("filter-places-", percent), fmt.Sprintf(work, "places"), unfiltered, 0.2,
				warmNearest(places, "visitors", percent/100)},
		)
	}
}

// question is one question for both commands. The field of our JSON holds the numbers that DuckDB prints.
type question struct {
	command string
	flags   []string
	field   string
	sql     string
	// sqlPrefix comes before each of those numbers, if DuckDB prints others too.
	sqlPrefix string
}

func countWhere(where, sql string) question {
	return question{
		command: "count",
		flags:   []string{"--where", where},
		field:   "count",
		sql:     "SELECT count(*) FROM t WHERE " + sql,
	}
}

func countBy(name string) question {
	return question{
		command: "count",
		flags:   []string{"--by", name},
		field:   "count",
		sql:     fmt.Sprintf("SELECT count(*) FROM t GROUP BY %s ORDER BY %[1]s", name),
	}
}

var nearestInScan = question{
	command: "nearest",
	flags:   []string{"--at", "637000,849400,420", "-k", "10", "--filter", "intensity >= 251"},
	field:   "id",
	sql: "SELECT geodb_id FROM t WHERE intensity >= 251 " +
		"ORDER BY (x-637000)^2 + (y-849400)^2 + (z-420)^2, geodb_id LIMIT 10",
}

var nearestPlace = question{
	command: "nearest",
	flags:   []string{"--at", "47,8", "-k", "10", "--filter", "brand = 'brand 7'"},
	field:   "id",
	sql: "SELECT geodb_id FROM t WHERE brand = 'brand 7' ORDER BY sin(radians(lat-47)/2)^2 + " +
		"cos(radians(47)) * cos(radians(lat)) * sin(radians(lon-8)/2)^2, geodb_id LIMIT 10",
}

// duckDBSettings keep DuckDB to one thread, and from fetching any extension.
const duckDBSettings = "SET autoinstall_known_extensions = false; SET autoload_known_extensions = false; " +
	"SET threads = 1; "

// buildCommand builds the command geodb, and returns its path.
func (s *session) buildCommand() string {
	root := s.output(exec.CommandContext(s.ctx, "go", "list", "-m", "-f", "{{.Dir}}", "github.com/geodb-go/geodb"))
	path := must(filepath.Abs(s.newPath()))
	build := exec.CommandContext(s.ctx, "go", "build", "-o", path, "./cmd/geodb")
	build.Dir = strings.TrimSpace(root)
	s.output(build)
	return path
}

// output runs a program, and returns what it printed.
func (s *session) output(command *exec.Cmd) string {
	var complaints strings.Builder
	command.Stderr = &complaints
	printed, err := command.Output()
	if err != nil {
		check(fmt.Errorf("%s: %w: %s", command.Path, err, complaints.String()))
	}
	return string(printed)
}

// newProcess times whole commands, from their start to their exit.
func newProcess(makeData func(*session) dataset, q question) func(*session) result {
	return func(s *session) result {
		const runs = 10
		duckDB := condaPeer("bin/duckdb")
		geodb := s.buildCommand()
		data := makeData(s)
		ourFile := s.storeDataset(data)
		theirFile := s.newPath()
		load := fmt.Sprintf("CREATE TABLE t AS FROM read_csv('%s')", s.writeDataset(data, "csv"))
		s.output(exec.CommandContext(s.ctx, duckDB, theirFile, "-c", duckDBSettings+load))

		var printed [2]string
		repeat := func(side int, program string, args ...string) contender {
			return timed(func() {
				for range runs {
					printed[side] = s.output(exec.CommandContext(s.ctx, program, args...))
				}
			})
		}
		ours := append([]string{q.command, ourFile, collectionName, "--json", "--threads", "1"}, q.flags...)
		theirs := []string{"-readonly", "-csv", "-noheader", theirFile, "-c", duckDBSettings + q.sql}
		outcome := s.race(runs, repeat(0, geodb, ours...), repeat(1, duckDB, theirs...))

		// A tiny run may have no record that passes, and the zero keeps the lists from being empty.
		agree(append(numbersIn(printed[0], `"`+q.field+`":`), 0), append(numbersIn(printed[1], q.sqlPrefix), 0), 0)
		start := repeat(0, geodb, "version")() / runs
		outcome.Note = "starting takes " + cost(start.Seconds(), "")
		return outcome
	}
}

// numbersIn returns the whole numbers that follow a prefix in a text.
func numbersIn(text, prefix string) []float64 {
	var numbers []float64
	for _, match := range regexp.MustCompile(prefix+`(\d+)`).FindAllStringSubmatch(text, -1) {
		numbers = append(numbers, must(strconv.ParseFloat(match[1], 64)))
	}
	return numbers
}

// warmNearest asks near random records for whole records, with a bound that about a share of them reach.
func warmNearest(makeData func(*session) dataset, name string, share float64) func(*session) result {
	return func(s *session) result {
		data := makeData(s)
		c := s.open(s.storeDataset(data), 1)
		values := make([]float64, len(data.records))
		for i, record := range data.records {
			values[i] = must(strconv.ParseFloat(record.Attrs.Get(name), 64))
		}
		sorted := slices.Sorted(slices.Values(values))

		queries := make([][]float64, s.size(20_000))
		bounds := make([]float64, len(queries))
		conditions := make([]engine.Condition, len(queries))
		for i := range queries {
			queries[i] = data.records[s.rng.IntN(len(values))].Coords
			passing := int(float64(len(values)) * share * (0.9 + 0.2*s.rng.Float64()))
			bounds[i] = sorted[len(values)-max(passing, 1)]
			conditions[i] = engine.Condition{Name: name, Op: ">=", Values: []string{fmt.Sprint(bounds[i])}}
		}

		options := engine.NearestOptions{K: 10}
		var hits []engine.Hit
		ask := func(i int) {
			view := must(c.Select(engine.Selection{Conditions: conditions[i : i+1]}))
			hits = must(view.Nearest(hits[:0], queries[i], options))
		}
		outcome := s.raceCalls(len(queries), ask, timed(func() {
			for _, at := range queries {
				hits = must(c.Nearest(hits[:0], at, options))
			}
		}))

		for i := range min(3, len(queries)) {
			ask(i)
			var ours, theirs []float64
			for _, hit := range hits {
				ours = append(ours, data.straightDistance(hit.Coords, queries[i]))
			}
			for id, record := range data.records {
				if values[id] >= bounds[i] {
					theirs = append(theirs, data.straightDistance(record.Coords, queries[i]))
				}
			}
			slices.Sort(theirs)
			agree(ours, theirs[:min(len(theirs), options.K)], 0)
		}
		return outcome
	}
}

// straightDistance returns the distance between two points, or the chord between two places.
func (d dataset) straightDistance(a, b []float64) float64 {
	var first, second [3]float64
	if d.schema.Kind == engine.Geo {
		globe.Vector(first[:], a[0], a[1])
		globe.Vector(second[:], b[0], b[1])
	} else {
		copy(first[:], a)
		copy(second[:], b)
	}
	geom.Sub(first[:], first[:], second[:])
	return geom.Norm(first[:])
}
