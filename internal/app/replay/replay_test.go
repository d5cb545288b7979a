package replay_test

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/availd/availd/internal/app/config"
	"github.com/availd/availd/internal/app/replay"
	"github.com/availd/availd/internal/model/record"
	"github.com/availd/availd/internal/source/format"
	"github.com/availd/availd/internal/source/input"
)

// replayPipe judges lines from standard input, and then the files at paths, under the default configuration.
func replayPipe(ctx context.Context, lines []string, paths ...string) (*replay.Result, error) {
	cfg, err := config.Load("", config.Overrides{})
	if err != nil {
		return nil, err
	}
	in, err := input.Open(append([]string{"-"}, paths...), strings.NewReader(strings.Join(lines, "\n")), format.Options{}, nil)
	if err != nil {
		return nil, err
	}
	res, err := replay.Files(ctx, cfg.Policy, in, nil)
	return res, errors.Join(err, in.Close())
}

// counters returns a record of a for each of the seconds [from, to) after the epoch.
func counters(from, to, lost int) (lines []string) {
	for second := from; second < to; second++ {
		lines = append(lines, fmt.Sprintf(`{"conn":"a","ts":%d,"sent":100,"lost":%d}`, epoch+second, lost))
	}
	return lines
}

func TestEachRecordCountsOnceHoweverOftenTheInputIsRead(t *testing.T) {
	bad := []string{`{"conn":"a"}`}
	statuses := rows(epoch, epoch+300, "active")
	for name, c := range map[string]struct {
		lines    []string
		accepted uint64
		badLines []int
	}{
		"in order":                 {slices.Concat(bad, counters(0, 200, 0), bad), 200, []int{1, 202}},
		"sorted":                   {slices.Concat(bad, counters(100, 200, 0), bad, counters(0, 100, 0)), 200, []int{1, 102}},
		"sorted, and judged again": {slices.Concat(statuses[20:], bad, statuses[:20], bad), 30, []int{11, 32}},
	} {
		res, err := replayPipe(t.Context(), c.lines)
		if err != nil {
			t.Fatal(err)
		}
		var listed []int
		for _, reject := range res.Rejects {
			listed = append(listed, reject.Line)
		}
		want := record.Tally{record.Accepted: c.accepted, record.Invalid: 2}
		if res.Tally != want || !slices.Equal(listed, c.badLines) {
			t.Errorf("%s: counted %v and listed the lines %v, want %v and %v", name, res.Tally, listed, want, c.badLines)
		}
	}
}

func TestOnlyTheFirstRejectsAreListed(t *testing.T) {
	const invalid, conflicting = replay.MaxRejects + 50, 8
	lines := slices.Repeat([]string{`{"conn":"a"}`}, invalid)
	for second := range conflicting {
		lines = slices.Concat(lines, counters(second, second+1, 0), counters(second, second+1, 1))
	}
	res, err := replayPipe(t.Context(), lines)
	if err != nil {
		t.Fatal(err)
	}
	var listed record.Tally
	for _, reject := range res.Rejects {
		listed[reject.Outcome]++
	}
	if want := (record.Tally{record.Accepted: conflicting, record.Invalid: invalid, record.Duplicate: conflicting}); res.Tally != want {
		t.Errorf("counted %v, want %v", res.Tally, want)
	}
	if want := (record.Tally{record.Invalid: replay.MaxRejects, record.Duplicate: 5}); listed != want {
		t.Errorf("listed %v, want %v", listed, want)
	}
}

func TestTheResultNamesEmptyFilesAndChosenMethods(t *testing.T) {
	empty := filepath.Join(t.TempDir(), "empty")
	if err := os.WriteFile(empty, nil, 0o600); err != nil {
		t.Fatal(err)
	}
	res, err := replayPipe(t.Context(), rows(epoch, epoch+300, "active"), empty)
	if err != nil {
		t.Fatal(err)
	}
	if !slices.Equal(res.Empty, []string{empty}) {
		t.Errorf("the empty files are %q", res.Empty)
	}
	if want := map[string]string{"a": "sampled"}; !maps.Equal(res.Chosen, want) {
		t.Errorf("chose %v, want %v", res.Chosen, want)
	}
}

func TestACancelledReplayHasNoResult(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	res, err := replayPipe(ctx, counters(0, 10, 0))
	if res != nil || !errors.Is(err, context.Canceled) {
		t.Errorf("got %v, %v", res, err)
	}
}
