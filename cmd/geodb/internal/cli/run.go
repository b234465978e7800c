// Package cli holds the commands of geodb. They parse, call the engine and
// print; none does any geometry.
package cli

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/signal"
	"runtime"
	"strings"
	"syscall"

	"github.com/geodb-go/geodb/engine"
	"github.com/geodb-go/geodb/internal/dberr"
)

// The exit statuses.
const (
	exitDone   = 0
	exitFailed = 1
	exitUsage  = 2
)

// Main runs the process's command line and returns its exit status.
func Main() int {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	defer stop()
	context.AfterFunc(ctx, stop) // a second Ctrl-C kills at once
	// A closed pipe must come back as an error, so that cleanups still run.
	signal.Ignore(syscall.SIGPIPE)
	return Run(ctx, os.Args[1:], os.Stdin, os.Stdout, os.Stderr)
}

// Run runs one command line and returns its exit status.
func Run(ctx context.Context, args []string, stdin io.Reader, stdout, stderr io.Writer) int {
	input := &interruptible{ctx: ctx, source: stdin}
	defer input.close()
	a := &app{stdin: input, stdout: stdout, stderr: stderr, bar: newProgressBar(stderr), piped: !isRegular(stdin)}
	a.ctx = ctx
	root := newRootCommand(a)
	root.SetArgs(append([]string{}, args...)) // cobra takes nil for os.Args
	root.SetOut(stdout)
	root.SetErr(stderr)
	command, err := root.ExecuteContextC(ctx)
	a.bar.clear()

	status := exitFailed
	_, misused := errors.AsType[usageError](err)
	switch {
	case err == nil || isClosedPipe(err):
		status = exitDone
	case ctx.Err() != nil:
		a.tell("geodb: interrupted")
	case misused || !a.started:
		a.tellError(err)
		a.tell("usage: " + command.UseLine())
		a.tell(fmt.Sprintf("Run '%s --help' for more.", command.CommandPath()))
		return exitUsage
	default:
		a.tellError(withAdvice(err))
	}
	if a.showStats {
		_, _ = stderr.Write(a.stats.line())
	}
	return status
}

func isRegular(input io.Reader) bool {
	file, ok := input.(*os.File)
	if !ok {
		return false
	}
	info, err := file.Stat()
	return err == nil && info.Mode().IsRegular()
}

// withAdvice words an error for the command line, and names the flag that may help.
func withAdvice(err error) error {
	switch {
	case errors.Is(err, engine.ErrLocked):
		text := strings.Replace(err.Error(), dberr.FollowAdvice, "", 1)
		return errors.New(strings.Replace(text, "set LockTimeout to wait for it",
			"wait for it with --wait, such as --wait 1m", 1))
	case errors.Is(err, engine.ErrMemory):
		return fmt.Errorf("%w; raise --memory", err)
	case errors.Is(err, engine.ErrInvalid):
		// To a user, an argument is a word of the command line.
		return errors.New(strings.Replace(err.Error(), engine.ErrInvalid.Error()+": ", "", 1))
	}
	return err
}

// usageError is a command line that is wrong whatever the database holds.
type usageError string

func (e usageError) Error() string { return string(e) }

func (a *app) tellError(err error) {
	prefix := "geodb: "
	for line := range strings.Lines(strings.TrimSpace(err.Error())) {
		if line = strings.TrimSpace(line); line != "" {
			a.tell(prefix + line)
			prefix = "  "
		}
	}
}

func isClosedPipe(err error) bool {
	const windowsBrokenPipe, windowsPipeClosing = syscall.Errno(109), syscall.Errno(232)
	if runtime.GOOS == "windows" {
		return errors.Is(err, windowsBrokenPipe) || errors.Is(err, windowsPipeClosing)
	}
	return errors.Is(err, syscall.EPIPE)
}

// interruptible is a reader that gives up when ctx ends, even while its source
// blocks. It takes nothing from the source before the first Read.
type interruptible struct {
	ctx    context.Context
	source io.Reader
	pipe   *io.PipeReader
}

func (r *interruptible) Read(p []byte) (int, error) {
	if r.pipe == nil {
		reader, writer := io.Pipe()
		r.pipe = reader
		stop := context.AfterFunc(r.ctx, func() { writer.CloseWithError(r.ctx.Err()) })
		go func() {
			defer stop()
			_, err := io.Copy(writer, r.source)
			writer.CloseWithError(err)
		}()
	}
	return r.pipe.Read(p)
}

func (r *interruptible) close() {
	if r.pipe != nil {
		r.pipe.Close()
	}
}
