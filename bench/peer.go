package main

import (
	"bufio"
	"crypto/sha256"
	"embed"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"time"

	"github.com/geodb-go/geodb/internal/geom"
)

//go:embed peers
var peerSources embed.FS

// systemPython is the interpreter that Debian's scipy belongs to.
const systemPython = "/usr/bin/python3"

// peerPrefix returns the folder in which install-peers.sh puts the peers that come from conda-forge.
func peerPrefix() string {
	return filepath.Join(must(os.UserHomeDir()), ".cache", "geodb", "peers")
}

// condaPeer returns the path of a file under peerPrefix. It skips the row if that is not installed.
func condaPeer(path string) string {
	path = filepath.Join(peerPrefix(), path)
	if _, err := os.Stat(path); err != nil {
		check(fmt.Errorf("%w: %s is missing; -install gets it if micromamba is installed", errNoPeer, path))
	}
	return path
}

var errNoPeer = errors.New("no peer")

// peer is another program, kept running between rounds. For each line that it
// reads it does its work once, and writes the seconds taken, the count of its
// answers and the answers, all as float64.
type peer struct {
	in      io.Writer
	out     io.Reader
	answers []float64
}

// startPeer runs peers/source, a C++ or Python file, with some arguments.
func (s *session) startPeer(source string, args ...string) *peer {
	text := must(peerSources.ReadFile("peers/" + source))
	var command *exec.Cmd
	if strings.HasSuffix(source, ".py") {
		script := string(must(peerSources.ReadFile("peers/serve.py"))) + string(text)
		command = exec.CommandContext(s.ctx, systemPython, append([]string{"-c", script}, args...)...)
	} else {
		command = exec.CommandContext(s.ctx, s.compile(withHeaders(`#include "serve.h"`+"\n"+string(text))), args...)
	}
	return s.startProgram(command)
}

var ownHeader = regexp.MustCompile(`#include "(.*)"`)

// withHeaders puts the text of each header from the folder peers in place of the line that includes it.
func withHeaders(source string) string {
	return ownHeader.ReplaceAllStringFunc(source, func(line string) string {
		name := ownHeader.FindStringSubmatch(line)[1]
		return string(must(peerSources.ReadFile("peers/" + name)))
	})
}

// startProgram starts any program that speaks as a peer does.
func (s *session) startProgram(command *exec.Cmd) *peer {
	command.Stderr = os.Stderr
	in, out := must(command.StdinPipe()), must(command.StdoutPipe())
	check(command.Start())
	s.cleanup(func() {
		s.peerPeak = max(s.peerPeak, peakMemory(command.Process.Pid))
		in.Close()
		_ = command.Wait() // a peer that failed has already failed its row
	})
	p := &peer{in: in, out: bufio.NewReader(out)}
	p.read(1) // it is ready, and no longer competes for the processor
	return p
}

func (s *session) compile(source string) string {
	target := "-march=native"
	if *onlyAVX2 {
		target = "-march=x86-64-v3"
	}
	program := filepath.Join(*folder, fmt.Sprintf("peer-%.6x", sha256.Sum256([]byte(target+source))))
	if _, err := os.Stat(program); err == nil {
		return program
	}
	command := exec.CommandContext(s.ctx, "g++", "-O3", target, "-DNDEBUG", "-std=c++17", "-xc++", "-", "-o", program, "-lsqlite3", "-lqhull_r", "-lgeos_c")
	// A peer names any more that it needs in a comment, where $PEERS stands for peerPrefix.
	if _, rest, found := strings.Cut(source, "\n// flags:"); found {
		flags, _, _ := strings.Cut(rest, "\n")
		if strings.Contains(flags, "$PEERS") {
			flags = strings.ReplaceAll(flags, "$PEERS", condaPeer(""))
		}
		command.Args = append(command.Args, strings.Fields(flags)...)
	}
	command.Stdin, command.Stderr = strings.NewReader(source), os.Stderr
	if err := command.Run(); err != nil {
		check(fmt.Errorf("compiling a peer (-install gets what it needs): %w", err))
	}
	return program
}

// run is the peer's contender.
func (p *peer) run() time.Duration {
	must(io.WriteString(p.in, "\n"))
	head := p.read(2)
	p.answers = p.read(int(head[1]))
	return time.Duration(head[0] * float64(time.Second))
}

func (p *peer) read(n int) []float64 {
	values := make([]float64, n)
	if err := binary.Read(p.out, binary.NativeEndian, values); err != nil {
		check(fmt.Errorf("the peer stopped (-install gets what it needs): %w", err))
	}
	return values
}

// share writes rows where a peer can read them, as bare float64, and returns the path.
func (s *session) share(rows *geom.Rows) string {
	path := s.newPath()
	check(os.WriteFile(path, must(binary.Append(nil, binary.NativeEndian, rows.Values)), 0o600))
	return path
}
