// Command bench times geodb beside its peers, checks that their answers agree,
// and prints a Markdown table. Run "go run . -install" once to get the peers.
//
// Each row is registered by an init function, and runs in a process of its own.
package main

import (
	"bytes"
	"context"
	_ "embed"
	"encoding/json"
	"errors"
	"flag"
	"fmt"
	"os"
	"os/exec"
	"os/signal"
	"regexp"
	"runtime/pprof"
	"slices"
	"strings"
)

//go:embed install-peers.sh
var installScript string

var (
	pattern = flag.String("rows", "", "run only the rows whose names match this `regexp`")
	list    = flag.Bool("list", false, "list the rows and stop")
	install = flag.Bool("install", false, "first install the peers from Debian and conda-forge")
	tiny    = flag.Bool("tiny", false, "run once at a hundredth of the size, to check that all works")
	scale   = flag.Float64("scale", 1, "multiply the sizes by this `factor`, such as 0.1 or 10")
	rounds  = flag.Int("rounds", 5, "timed rounds of each side, of which the median counts")
	folder  = flag.String("dir", "", "`folder` for the databases, which keeps the compiled peers (default: a temporary one)")
	profile = flag.String("cpuprofile", "", "write a profile of the last row to this `file`")
	child   = flag.String("child", "", "used by the command itself: run one row and print it as JSON")

	onlyAVX2 = flag.Bool("avx2", false, "keep geodb and the peers that are compiled here from using AVX-512")
)

func main() {
	flag.Parse()
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt)
	run := runAll
	if *child != "" {
		run = runChild
	}
	err := run(ctx)
	stop()
	if err != nil {
		fmt.Fprintln(os.Stderr, "bench:", err)
		os.Exit(1)
	}
}

func chooseRows() ([]row, error) {
	wanted, err := regexp.Compile(*pattern)
	if err != nil {
		return nil, fmt.Errorf("-rows: %w", err)
	}
	chosen := slices.DeleteFunc(slices.Clone(rows), func(r row) bool { return !wanted.MatchString(r.name) })
	if len(chosen) == 0 {
		return nil, fmt.Errorf("no row matches %q; -list shows them", *pattern)
	}
	return chosen, nil
}

func runAll(ctx context.Context) error {
	chosen, err := chooseRows()
	if err != nil {
		return err
	}
	if *list {
		for _, r := range chosen {
			fmt.Printf("%-24s %s, against %s\n", r.name, r.work, r.peer)
		}
		return nil
	}
	if *install {
		script := exec.CommandContext(ctx, "sh", "-c", installScript)
		script.Stdout, script.Stderr = os.Stderr, os.Stderr
		if err := script.Run(); err != nil {
			return fmt.Errorf("installing the peers: %w", err)
		}
	}
	if *folder == "" {
		if *folder, err = os.MkdirTemp("", "geodb-bench"); err != nil {
			return err
		}
		defer os.RemoveAll(*folder)
	}
	return printTable(ctx, chosen)
}

// printTable goes on past a row that fails. A missed target is not a failure.
func printTable(ctx context.Context, chosen []row) error {
	printHeading()
	var failed []string
	for _, r := range chosen {
		outcome, err := spawn(ctx, r)
		switch {
		case ctx.Err() != nil:
			return ctx.Err()
		case err != nil:
			failed = append(failed, r.name)
		default:
			printRow(r, outcome)
		}
	}
	if len(failed) > 0 {
		return fmt.Errorf("these rows failed: %s", strings.Join(failed, ", "))
	}
	return nil
}

func spawn(ctx context.Context, r row) (outcome result, err error) {
	self, err := os.Executable()
	if err != nil {
		return outcome, err
	}
	var out bytes.Buffer
	command := exec.CommandContext(ctx, self, slices.Concat([]string{"-child", r.name, "-dir", *folder}, os.Args[1:])...)
	command.Stdout, command.Stderr = &out, os.Stderr
	if *onlyAVX2 {
		command.Env = append(os.Environ(), "GODEBUG=cpu.avx512f=off")
	}
	if err := command.Run(); err != nil {
		return outcome, err
	}
	return outcome, json.Unmarshal(out.Bytes(), &outcome)
}

func runChild(ctx context.Context) error {
	i := slices.IndexFunc(rows, func(r row) bool { return r.name == *child })
	if i < 0 {
		return fmt.Errorf("there is no row %q", *child)
	}
	if *profile != "" {
		file, err := os.Create(*profile)
		if err != nil {
			return err
		}
		defer file.Close()
		if err := pprof.StartCPUProfile(file); err != nil {
			return err
		}
		defer pprof.StopCPUProfile()
	}
	outcome, err := runRow(ctx, rows[i])
	if errors.Is(err, errNoData) || errors.Is(err, errNoPeer) {
		outcome, err = result{Skipped: err.Error()}, nil
	}
	if err != nil {
		return fmt.Errorf("%s: %w", *child, err)
	}
	return json.NewEncoder(os.Stdout).Encode(outcome)
}
