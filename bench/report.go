package main

import (
	"cmp"
	"fmt"
	"os"
	"runtime"
	"runtime/debug"
	"strconv"
	"strings"
)

func printHeading() {
	build := "assembly"
	if info, ok := debug.ReadBuildInfo(); ok {
		for _, setting := range info.Settings {
			if setting.Key == "-tags" && strings.Contains(setting.Value, "purego") || runtime.GOARCH != "amd64" {
				build = "plain Go"
			}
		}
	}
	processor := cmp.Or(procField("/proc/cpuinfo", "model name"), runtime.GOARCH)
	if strings.Contains(procField("/proc/cpuinfo", "flags"), "avx512f") && !*onlyAVX2 {
		processor += " with AVX-512"
	}
	fmt.Printf("%s, %d cores, %s of memory; %s on %s, %s.\n\n", processor, runtime.NumCPU(),
		memory(procBytes("/proc/meminfo", "MemTotal")), runtime.Version(), runtime.GOOS, build)
	if *tiny {
		fmt.Print("This is a tiny run: its figures mean nothing.\n\n")
	}
	fmt.Println("| Row | Work | Peer | geodb | Slowest call | Peer's cost | Ratio | Target | Peak memory, geodb / peer |")
	fmt.Println("|---|---|---|--:|--:|--:|--:|--:|--:|")
}

func printRow(r row, got result) {
	if got.Skipped != "" {
		fmt.Printf("| `%s` | %s | %s | skipped: %s | | | | | |\n", r.name, r.work, r.peer, got.Skipped)
		return
	}
	if got.Note != "" {
		r.work += " (" + got.Note + ")"
	}
	ratio, target := got.Theirs/got.Ours, threeDigits(r.target)
	if ratio < r.target && !*tiny {
		target += ", **missed**"
	}
	slowest := "–"
	if got.Slowest > 0 && got.Unit == "" {
		slowest = cost(got.Slowest, "")
	}
	fmt.Printf("| `%s` | %s | %s | %s | %s | %s | %s | %s | %s / %s |\n", r.name, r.work, r.peer,
		cost(got.Ours, got.Unit), slowest, cost(got.Theirs, got.Unit), threeDigits(ratio), target,
		memory(got.OurPeak), memory(got.TheirPeak))
}

func threeDigits(x float64) string {
	rounded, _ := strconv.ParseFloat(strconv.FormatFloat(x, 'g', 3, 64), 64)
	return strconv.FormatFloat(rounded, 'f', -1, 64)
}

func cost(amount float64, unit string) string {
	if unit != "" {
		return threeDigits(amount) + " " + unit
	}
	for _, unit = range []string{"s", "ms", "µs"} {
		if amount >= 1 {
			return cost(amount, unit)
		}
		amount *= 1000
	}
	return cost(amount, "ns")
}

func memory(bytes int64) string {
	switch {
	case bytes == 0:
		return "–"
	case bytes >= 1<<30:
		return cost(float64(bytes)/(1<<30), "GiB")
	}
	return fmt.Sprint(bytes>>20, " MiB")
}

// peakMemory returns the most that a running process has held, or zero if the
// system does not say.
func peakMemory(pid int) int64 { return procBytes(fmt.Sprintf("/proc/%d/status", pid), "VmHWM") }

func procBytes(path, name string) int64 {
	kibibytes, _ := strconv.ParseInt(strings.TrimSuffix(procField(path, name), " kB"), 10, 64)
	return kibibytes << 10
}

func procField(path, name string) string {
	text, _ := os.ReadFile(path)
	for line := range strings.Lines(string(text)) {
		if key, value, _ := strings.Cut(line, ":"); strings.TrimSpace(key) == name {
			return strings.TrimSpace(value)
		}
	}
	return ""
}
