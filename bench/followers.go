package main

import (
	"bufio"
	"encoding/binary"
	"fmt"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"time"

	"github.com/geodb-go/geodb/engine"
	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/testkit"
)

// followVariable names a database, which the program then follows as a peer would, and stops. The mode is in
// followModeVariable.
const followVariable, followModeVariable = "GEODB_BENCH_FOLLOW", "GEODB_BENCH_FOLLOW_MODE"

const (
	// releaseWithoutReaders is the last release whose writer knew nothing of other processes.
	releaseWithoutReaders = "7822248"
	// followedPoints are few enough for that release to keep its pending list, with which it is fastest.
	followedPoints = 200_000
	// movesInTurn take some milliseconds.
	movesInTurn = 20
	roundMoves  = movesInTurn * turnsInRound
	// queriesPerRefresh is what a restless reader asks of each commit that it moves to.
	queriesPerRefresh = 100
	warmQueries       = 200_000
)

func init() {
	const moves = "a durable move among 200,000 points"
	register(
		row{"commit-no-reader", moves + ", with no reader", "release " + releaseWithoutReaders, 1, commitsAgainstRelease},
		row{"commit-beside-reader", moves + ", beside a process that refreshes and asks without rest", "the same alone", 0.8, commitsBesideReader},
		row{"nearest-reader", "exact nearest, warm, in a process that follows 200,000 points", "the writer's own", 0.95, readerAgainstWriter},
	)
	if path := os.Getenv(followVariable); path != "" {
		serveAsFollower(path, os.Getenv(followModeVariable))
		os.Exit(0)
	}
}

// mover makes the moves that peers/release.go.txt makes.
type mover struct {
	*session
	path   string
	stored *geom.Rows
	points *engine.Collection
	moves  *rand.Rand
	// sum is that of the first coordinates of the points that the last turn has moved.
	sum float64
}

func (s *session) newMover() *mover {
	m := &mover{session: s, stored: s.draw(testkit.Ball, followedPoints, 3), moves: rand.New(rand.NewPCG(1, 1))}
	m.path = s.store(pointSchema(m.stored), m.stored)
	m.points = s.open(m.path, 0)
	return m
}

// move moves a point, and returns its id.
func (m *mover) move() uint64 {
	id := m.moves.Uint64N(uint64(m.stored.Len()))
	at := []float64{m.moves.Float64() - 0.5, m.moves.Float64() - 0.5, m.moves.Float64() - 0.5}
	check(m.points.Put(m.ctx, engine.Record{ID: id, Coords: at}))
	return id
}

// slowestMove makes the moves of a round.
func (m *mover) slowestMove() float64 {
	return slowestCall(min(m.size(roundMoves), roundMoves), func(int) { m.move() })
}

func (m *mover) turn() time.Duration {
	var ids []uint64
	took := repeated(movesInTurn, func() { ids = append(ids, m.move()) })()

	m.sum = 0
	for _, id := range ids {
		m.sum += must(m.points.Get(id)).Coords[0]
	}
	return took
}

func commitsAgainstRelease(s *session) result {
	program := s.buildAgainstRelease(releaseWithoutReaders, "release.go.txt")
	m := s.newMover()
	arguments := []string{s.share(m.stored), s.newPath(), strconv.Itoa(movesInTurn)}
	theirs := s.startProgram(exec.CommandContext(s.ctx, program, arguments...))
	outcome := s.raceInTurns(movesInTurn, m.turn, theirs.run)
	agree([]float64{m.sum}, theirs.answers, 0)
	outcome.Slowest = m.slowestMove()
	return outcome
}

// buildAgainstRelease builds a Go program of the peers inside an earlier commit of this repository.
func (s *session) buildAgainstRelease(commit, source string) string {
	checkout := must(filepath.Abs(s.newPath()))
	check(os.MkdirAll(filepath.Join(checkout, "peer"), 0o755))
	archive := filepath.Join(checkout, "release.tar")
	if err := exec.CommandContext(s.ctx, "git", "-C", "..", "archive", "-o", archive, commit).Run(); err != nil {
		check(fmt.Errorf("%w: this clone lacks commit %s", errNoPeer, commit))
	}
	check(os.WriteFile(filepath.Join(checkout, "peer", "main.go"), must(peerSources.ReadFile("peers/"+source)), 0o644))

	program := filepath.Join(checkout, "program")
	for _, args := range [][]string{{"tar", "-xf", archive}, {"go", "build", "-trimpath", "-o", program, "./peer"}} {
		command := exec.CommandContext(s.ctx, args[0], args[1:]...)
		command.Dir = checkout
		command.Stderr = os.Stderr
		check(command.Run())
	}
	return program
}

func (s *session) startFollower(path, mode string) *peer {
	command := exec.CommandContext(s.ctx, must(os.Executable()))
	command.Env = append(os.Environ(), followVariable+"="+path, followModeVariable+"="+mode)
	return s.startProgram(command)
}

func commitsBesideReader(s *session) result {
	m := s.newMover()
	reader := s.startFollower(m.path, "restless")
	var refreshes, commits float64
	beside := func() time.Duration {
		reader.run()
		took := m.turn()
		reader.run()

		refreshes += reader.answers[0]
		commits += movesInTurn
		queries := followerQueries(queriesPerRefresh)
		answers := make([]float64, queries.Len())
		askNearest(m.points, queries, engine.NearestOptions{}, answers)
		agree(answers, reader.answers[1:], 0)
		return took
	}
	outcome := s.raceInTurns(movesInTurn, beside, m.turn)
	outcome.Note = fmt.Sprintf("the reader saw %.0f%% of the commits", 100*refreshes/commits)

	reader.run()
	outcome.Slowest = m.slowestMove()
	reader.run()
	return outcome
}

func readerAgainstWriter(s *session) result {
	m := s.newMover()
	for range s.size(roundMoves) {
		m.move()
	}
	queries := followerQueries(s.size(warmQueries))
	reader := s.startFollower(m.path, "warm "+strconv.Itoa(queries.Len()))
	answers := make([]float64, queries.Len())
	outcome := s.race(queries.Len(), reader.run, timed(func() {
		askNearest(m.points, queries, engine.NearestOptions{}, answers)
	}))
	agree(reader.answers, answers, 0)
	return outcome
}

func followerQueries(n int) *geom.Rows { return testkit.Ball.Points(testkit.Rand(2), n, 3) }

// serveAsFollower speaks the protocol of a peer. In the mode "warm N" each line makes it ask N queries. In the
// mode "restless" one line starts it and the next stops it, and it then answers with the number of commits that
// it has moved to, and with its answers at the last one.
func serveAsFollower(path, mode string) {
	db := must(engine.Open(path, &engine.Options{Follow: true}))
	points := must(db.Collection(collectionName))
	reply := func(took time.Duration, answers []float64) {
		check(binary.Write(os.Stdout, binary.NativeEndian, append([]float64{took.Seconds(), float64(len(answers))}, answers...)))
	}
	lines := bufio.NewScanner(os.Stdin)
	check(binary.Write(os.Stdout, binary.NativeEndian, 0.0))

	count, isWarm := strings.CutPrefix(mode, "warm ")
	queries := followerQueries(queriesPerRefresh)
	if isWarm {
		queries = followerQueries(must(strconv.Atoi(count)))
	}
	answers := make([]float64, queries.Len())
	ask := func() { askNearest(points, queries, engine.NearestOptions{}, answers) }

	for lines.Scan() {
		if isWarm {
			reply(timed(ask)(), answers)
			continue
		}
		// The commits that were made while it rested are not part of the turn.
		must(db.Refresh())
		ask()
		reply(0, nil)
		moves := refreshUntilLine(db, lines, ask)
		reply(0, append([]float64{float64(moves)}, answers...))
	}
}

// refreshUntilLine refreshes and asks until a line has come, and once more. It returns how often it has moved.
func refreshUntilLine(db *engine.DB, lines *bufio.Scanner, ask func()) (moves int) {
	stop := make(chan struct{})
	go func() {
		lines.Scan()
		close(stop)
	}()
	for stopped := false; !stopped; {
		select {
		case <-stop:
			stopped = true
		default:
		}
		if must(db.Refresh()) {
			moves++
		}
		ask()
	}
	return moves
}
