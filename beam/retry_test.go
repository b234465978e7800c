package geobeam

import (
	"context"
	"errors"
	"io"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"

	"github.com/apache/beam/sdks/v2/go/pkg/beam/io/filesystem"
	"github.com/apache/beam/sdks/v2/go/pkg/beam/io/filesystem/memfs"

	"github.com/geodb-go/geodb/engine"
	"github.com/geodb-go/geodb/internal/manifest"
	"github.com/geodb-go/geodb/internal/testkit"
)

// flaky is the local disk, as a remote one that breaks half way through a file
// when filesLeft runs out.
type flaky struct{ filesystem.Interface }

var filesLeft atomic.Int64

const flakyScheme = "flaky://"

func init() {
	filesystem.Register("flaky", func(ctx context.Context) filesystem.Interface { return flaky{memfs.New(ctx)} })
}

func onDisk(path string) string { return strings.TrimPrefix(path, flakyScheme) }

func (flaky) List(_ context.Context, pattern string) ([]string, error) {
	paths, err := filepath.Glob(onDisk(pattern))
	for i := range paths {
		paths[i] = flakyScheme + paths[i]
	}
	return paths, err
}

func (flaky) OpenRead(_ context.Context, path string) (io.ReadCloser, error) {
	return os.Open(onDisk(path))
}

func (flaky) Size(_ context.Context, path string) (int64, error) {
	info, err := os.Stat(onDisk(path))
	if err != nil {
		return 0, err
	}
	return info.Size(), nil
}

func (flaky) Rename(_ context.Context, from, to string) error {
	return os.Rename(onDisk(from), onDisk(to))
}

func (flaky) OpenWrite(_ context.Context, path string) (io.WriteCloser, error) {
	file, err := os.Create(onDisk(path))
	if filesLeft.Add(-1) < 0 {
		return torn{file}, err
	}
	return file, err
}

type torn struct{ io.WriteCloser }

func (w torn) Write(p []byte) (int, error) {
	n, _ := w.WriteCloser.Write(p[:len(p)/2])
	return n, errors.New("the link broke")
}

func TestARunMayFailAtEveryFile(t *testing.T) {
	s, dir := newSite(t, engine.Points, testkit.Ball.Points(testkit.Rand(3), 900, 3)), t.TempDir()
	options := Options{Output: flakyScheme + dir, Eps: 0.05, ShardPoints: 300}
	const files = 5
	for n := range int64(files) {
		filesLeft.Store(n)
		if err := execute(t.Context(), "direct", options, flakyScheme+s.pattern); err == nil || !strings.Contains(err.Error(), "the link broke") {
			t.Fatalf("with %d files: %v", n, err)
		}
		if _, err := os.Stat(filepath.Join(dir, manifest.File)); err == nil {
			t.Fatalf("a manifest after %d files", n)
		}
	}
	filesLeft.Store(files)
	ok(t, execute(t.Context(), "direct", options, flakyScheme+s.pattern))
	s.compare(t, dir, options)
}

func iterate[T any](values []T) func(*T) bool {
	return func(next *T) bool {
		if len(values) == 0 {
			return false
		}
		*next, values = values[0], values[1:]
		return true
	}
}

// Here the test is a runner at its worst: it repeats every step, delivers chunks
// twice, and lets attempts at one shard race, also after the manifest is out.
func TestEveryStepMayBeRepeated(t *testing.T) {
	ctx, s := t.Context(), newSite(t, engine.Points, testkit.Ball.Points(testkit.Rand(4), 1800, 3))
	options := Options{Output: t.TempDir(), Eps: 0.05, ShardPoints: 600}
	tiles, combine := got(listTiles(ctx, s.paths)), &SummaryFn{Shortfall: options.Eps / 2}
	var plans [2]plan
	var sum Accumulator
	chunks := map[int][][]byte{}
	for attempt := range plans {
		var reports []tileReport
		for _, tile := range tiles {
			ok(t, (&surveyFn{options}).ProcessElement(ctx, tile, func(r tileReport) { reports = append(reports, r) },
				func(s engine.Summary) { sum = got(combine.AddInput(ctx, sum, s)) }))
		}
		plans[attempt] = got((&planFn{options}).ProcessElement(t.Context(), nil, iterate(reports)))
		for _, tile := range tiles {
			ok(t, (&routeFn{options}).ProcessElement(ctx, tile, plans[attempt], func(n int, chunk []byte) { chunks[n] = append(chunks[n], chunk) }))
		}
		slices.Reverse(tiles)
	}
	if !reflect.DeepEqual(plans[0], plans[1]) {
		t.Fatal("the attempts made different plans")
	}
	var written []manifest.Shard
	for n := range chunks {
		written = append(written, got((&shardFn{options}).ProcessElement(ctx, n, iterate(chunks[n]), plans[0])))
	}
	finish := func(shards []manifest.Shard) error {
		return (&finishFn{options}).ProcessElement(ctx, plans[0], iterate(shards), got(combine.ExtractOutput(ctx, sum)))
	}
	if finish(written[1:]) == nil {
		t.Error("a manifest was written without a shard")
	}
	shard := options.path(written[0].File)
	ok(t, os.Rename(shard, shard+".elsewhere"))
	if err := finish(written); !errors.Is(err, os.ErrNotExist) {
		t.Errorf("with a shard on another disk, finishing gave %v", err)
	}
	ok(t, os.Rename(shard+".elsewhere", shard))
	ok(t, errors.Join(finish(written), finish(written)))
	var late sync.WaitGroup
	for i := range 2 * len(chunks) {
		late.Go(func() { got((&shardFn{options}).ProcessElement(ctx, i/2, iterate(chunks[i/2]), plans[0])) })
	}
	s.compare(t, options.Output, options)
	late.Wait()
	s.compare(t, options.Output, options)
	if entries := got(os.ReadDir(options.Output)); len(entries) != len(chunks)+2 {
		t.Errorf("the output holds %v", entries)
	}

	ok(t, os.WriteFile(tiles[0].Path, []byte("x,y,z\n1,2,3\n"), 0o600))
	if (&routeFn{options}).ProcessElement(ctx, tiles[0], plans[0], func(int, []byte) {}) == nil {
		t.Error("a tile that changed was routed")
	}
}
