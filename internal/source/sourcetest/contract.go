// Package sourcetest holds a source to the contract of package source. Only tests import it.
package sourcetest

import (
	"context"
	"errors"
	"fmt"
	"reflect"
	"slices"
	"sync/atomic"
	"testing"
	"time"

	"github.com/availd/availd/internal/model/record"
	"github.com/availd/availd/internal/source"
	"github.com/availd/availd/internal/wire/codec"
)

const (
	// MinCalls is how many records and faults a source must yield for Check.
	MinCalls = 3
	// maxCalls is how many of them Check looks at, so that it can check a source that never ends.
	maxCalls = 30
	// patience is how long a run may take. It is long so that a busy machine does not fail a test.
	patience = 20 * time.Second
)

var errStop = errors.New("the sink has had enough")

// Check tests what every source must do. Each source that newSource returns must yield at
// least MinCalls records or faults, and need not end.
func Check(t *testing.T, newSource func(t *testing.T) source.Source) {
	t.Helper()
	calls := 0
	t.Run("records are valid, each call names its place, and nothing is kept from a record", func(t *testing.T) {
		calls = checkCalls(t, newSource(t))
	})
	t.Run("an error from the sink ends the run", func(t *testing.T) {
		for last := 1; last <= max(calls, MinCalls); last++ {
			checkEnds(t.Context(), t, newSource(t), last, errStop, func() error { return errStop })
		}
	})
	t.Run("the end of the context ends the run", func(t *testing.T) {
		// A source that is cancelled during its last call may well return nil.
		for last := range max(calls, MinCalls) {
			ctx, cancel := context.WithCancel(t.Context())
			if last == 0 {
				cancel()
			}
			checkEnds(ctx, t, newSource(t), last, context.Canceled, func() error {
				cancel()
				return nil
			})
			cancel()
		}
	})
}

// spoilt is written over each record after its call, as a sink may do. None of it must come back in a later one.
var spoilt = record.Record{
	Conn: []byte("\xff"), Source: []byte("\xff"), Second: -1, Seconds: -1, Sample: -1, JudgeAs: "spoilt", Misspelt: "spoilt",
	Counts: record.Counts{Given: record.AllCounters},
}

// checkCalls checks each call that a source makes, and returns how many there were.
func checkCalls(t *testing.T, src source.Source) (calls int) {
	err := run(t.Context(), t, src, func(r *record.Record, at source.Place, fault error) error {
		calls++
		if err := CheckCall(r, at, fault); err != nil {
			t.Error(err)
			return errStop
		}
		if r.JudgeAs == spoilt.JudgeAs || r.Misspelt == spoilt.Misspelt || r.Second == spoilt.Second {
			t.Errorf("%s: the record has what the sink wrote into the one before: %+v", at, r)
		}
		*r = spoilt
		if calls == maxCalls {
			return errStop
		}
		return nil
	})
	if err != nil && !errors.Is(err, errStop) {
		t.Errorf("the run failed: %v", err)
	}
	if calls < MinCalls {
		t.Errorf("the source made %d calls, and the suite needs %d", calls, MinCalls)
	}
	return calls
}

// CheckCall returns an error unless a source may call a sink with these arguments.
func CheckCall(r *record.Record, at source.Place, fault error) error {
	switch {
	case at.File == "" || at.Line < 1:
		return fmt.Errorf("%q is no place", at)
	case r == nil:
		return fmt.Errorf("%s: the record is nil", at)
	case fault == nil:
		return checkRecord(r, at)
	default:
		return nil
	}
}

// checkRecord returns an error unless a daemon would take r, and would make the same of it.
func checkRecord(r *record.Record, at source.Place) error {
	var in codec.Reader
	var decoded record.Record
	in.Reset(codec.AppendJSON(nil, r), nil)
	in.Scan()
	if err := in.Decode(&decoded); err != nil {
		return fmt.Errorf("%s: a daemon would refuse %s: %w", at, JSON(r), err)
	}
	hasSameDelays := slices.Equal(decoded.Delays.List, r.Delays.List) && decoded.Delays.Dropped == r.Delays.Dropped
	if decoded.Seconds != r.Seconds || !hasSameDelays || !reflect.DeepEqual(decoded.Counts, r.Counts) {
		return fmt.Errorf("%s: a daemon would read %+v as %+v", at, *r, decoded)
	}
	return nil
}

// checkEnds has the sink call end in its call number last, and checks that the run then fails with want.
func checkEnds(ctx context.Context, t *testing.T, src source.Source, last int, want error, end func() error) {
	calls := 0
	err := run(ctx, t, src, func(*record.Record, source.Place, error) error {
		calls++
		switch {
		case calls == last:
			return end()
		case calls > last:
			return errors.New("the source went on")
		default:
			return nil
		}
	})
	if calls != last || !errors.Is(err, want) {
		t.Errorf("ended in call %d, the source made %d calls and returned %v, want %v", last, calls, err, want)
	}
}

// run runs a source. It fails t if that takes too long, or if calls overlap each other or follow the run's end.
func run(ctx context.Context, t *testing.T, src source.Source, sink SinkFunc) error {
	var busy atomic.Bool
	done := make(chan error, 1)
	go func() {
		err := src.Run(ctx, SinkFunc(func(r *record.Record, at source.Place, fault error) error {
			if !busy.CompareAndSwap(false, true) {
				t.Errorf("%s: the sink was called during another call, or after the run", at)
				return errStop
			}
			defer busy.Store(false)
			return sink(r, at, fault)
		}))
		if busy.Swap(true) {
			t.Error("the run ended during a call of the sink")
		}
		done <- err
	}()
	select {
	case err := <-done:
		return err
	case <-time.After(patience):
		t.Fatalf("the run has not ended after %v", patience)
		return nil
	}
}
