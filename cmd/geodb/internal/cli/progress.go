package cli

import (
	"fmt"
	"io"
	"iter"
	"os"
	"strings"
	"sync"
	"time"

	"golang.org/x/term"

	"github.com/geodb-go/geodb/engine"
)

const (
	// Work that ends within progressDelay shows no bar.
	progressDelay = 400 * time.Millisecond
	progressEvery = 100 * time.Millisecond
	progressCells = 24
	progressLabel = 28
)

// progressBar keeps one line of a terminal up to date. It redraws on a timer, as
// a stage may go long without a report. A nil one shows nothing.
type progressBar struct {
	out   io.Writer
	delay time.Duration

	mu          sync.Mutex
	label       string
	done, total int64
	start       time.Time
	timer       *time.Timer // nil while there is no work
	drawn       int         // the width of what is on the screen
}

// newProgressBar returns nil unless out is a terminal.
func newProgressBar(out io.Writer) *progressBar {
	if !isTerminal(out) || os.Getenv("TERM") == "dumb" {
		return nil
	}
	return &progressBar{out: out, delay: progressDelay}
}

func isTerminal(out io.Writer) bool {
	file, ok := out.(*os.File)
	return ok && term.IsTerminal(int(file.Fd()))
}

// show reports on the work in hand. A total of zero is unknown.
func (p *progressBar) show(label string, done, total int64) {
	if p == nil {
		return
	}
	p.mu.Lock()
	defer p.mu.Unlock()
	p.label, p.done, p.total = label, done, total
	if p.timer == nil {
		p.start, p.timer = time.Now(), time.AfterFunc(p.delay, p.draw)
	}
}

// tracking shows which pass over some records is running.
func (p *progressBar) tracking(label string, records iter.Seq2[engine.Record, error]) iter.Seq2[engine.Record, error] {
	passes := 0
	return func(yield func(engine.Record, error) bool) {
		done, label := int64(0), label
		passes++
		if passes > 1 {
			label = fmt.Sprintf("pass %d, %s", passes, label)
		}
		for record, err := range records {
			if done%1024 == 0 {
				p.show(label, done, 0)
			}
			done++
			if !yield(record, err) {
				return
			}
		}
	}
}

func (p *progressBar) draw() {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.timer == nil {
		return
	}
	elapsed := time.Since(p.start)
	line := clip(printable(p.label), progressLabel)
	if p.total > 0 {
		share := max(0, min(1, float64(p.done)/float64(p.total)))
		line += fmt.Sprintf(" [%-*s] %4.1f%%", progressCells, strings.Repeat("=", int(share*progressCells)), 100*share)
	}
	line += fmt.Sprintf(" %.1f s", elapsed.Seconds())
	width := displayWidth(line)
	p.drawn = max(p.drawn, width)
	fmt.Fprint(p.out, "\r", line, strings.Repeat(" ", p.drawn-width))
	p.timer.Reset(progressEvery)
}

// clear wipes the bar, until the next show.
func (p *progressBar) clear() {
	if p == nil {
		return
	}
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.timer != nil {
		p.timer.Stop()
	}
	if p.drawn > 0 {
		fmt.Fprint(p.out, "\r", strings.Repeat(" ", p.drawn), "\r")
	}
	p.timer, p.drawn = nil, 0
}
