package follower

import (
	"context"
	"maps"
	"testing"
	"time"

	"github.com/nats-io/nats.go/jetstream"

	"github.com/availd/availd/internal/ingest"
	"github.com/availd/availd/internal/ingest/ingesttest"
)

var policyA, policyB = []byte("A"), []byte("B")

// afterFirstRun returns a bus whose log has been followed once with policy A, and where that follower stopped.
func afterFirstRun(t *testing.T) (*ingest.Bus, Start) {
	bus := ingesttest.NewBus(t)
	_, start := startFollower(t, bus, policyA, anHour).finish(t)
	return bus, start
}

func TestRecordsFromBeforeTheFirstPolicyAreJudgedByIt(t *testing.T) {
	t.Parallel()
	bus := ingesttest.NewBus(t)
	ingesttest.OpenLogs(t, bus, "main")
	publish(t, bus, "early")
	got, _ := startFollower(t, bus, policyA, anHour).finish(t)
	wantTranscript(t, got, "policy A, probe:early, policy A, caught up")
}

func TestAFollowerThatIsStoppedDeliversWhatTheLogHolds(t *testing.T) {
	t.Parallel()
	bus, start := afterFirstRun(t)
	f := startFollowerAt(t, bus, start, policyA, anHour, stay)
	ingesttest.Until(t, f.Problem)
	publish(t, bus, "last")
	got, _ := f.finish(t)
	wantTranscript(t, got, "caught up, probe:last")
}

func TestANewPolicyTakesEffectAfterTheRecordsThatWaited(t *testing.T) {
	t.Parallel()
	bus, start := afterFirstRun(t)
	publish(t, bus, "waiting")
	got, _ := startFollowerAt(t, bus, start, policyB, anHour, stay).finish(t)
	wantTranscript(t, got, "probe:waiting, policy A, policy B, caught up")
}

func TestOnlyRecordsFromBeforeAnEarlierRunsLastTickAreSeen(t *testing.T) {
	t.Parallel()
	bus, start := afterFirstRun(t)
	publish(t, bus, "old")
	startFollowerAt(t, bus, start, policyA, anHour, stay).finish(t)
	publish(t, bus, "new")

	again := startFollowerAt(t, bus, start, policyA, anHour, stay)
	again.finish(t)
	seen := map[string]bool{}
	for _, entry := range again.entries {
		if entry.Kind == Records {
			seen[string(entry.Data)] = entry.Seen
		}
	}
	if !maps.Equal(seen, map[string]bool{"old": true, "new": false}) {
		t.Errorf("got %v", seen)
	}
}

func TestMessagesThatWereRemovedUnreadMakeAHole(t *testing.T) {
	t.Parallel()
	bus, start := afterFirstRun(t)
	publish(t, bus, "before")
	lost := publish(t, bus, "lost")
	publish(t, bus, "after")
	ingesttest.Check(t, streamOf(t, bus).DeleteMsg(t.Context(), lost))
	got, _ := startFollowerAt(t, bus, start, policyA, anHour, stay).finish(t)
	wantTranscript(t, got, "probe:before, hole, probe:after, caught up")
}

func TestASnapshotFromBeyondAGapAvoidsTheHole(t *testing.T) {
	t.Parallel()
	bus, start := afterFirstRun(t)
	lost := publish(t, bus, "lost")
	_, snapshot := startFollowerAt(t, bus, start, policyA, anHour, stay).finish(t)
	publish(t, bus, "after")
	ingesttest.Check(t, streamOf(t, bus).DeleteMsg(t.Context(), lost))

	join := func(_ context.Context, log Extent) (*Start, error) {
		if log.Continues(start.Position) {
			return nil, nil
		}
		return &snapshot, nil
	}
	got, _ := startFollowerAt(t, bus, start, policyA, anHour, join).finish(t)
	wantTranscript(t, got, "probe:after, caught up")
}

func TestAStreamThatWasMadeAgainIsReadFromItsStart(t *testing.T) {
	t.Parallel()
	bus, start := afterFirstRun(t)
	ingesttest.Check(t, bus.JetStream().DeleteStream(t.Context(), mainLog.Stream()))
	ingesttest.OpenLogs(t, bus, "main")
	publish(t, bus, "first")
	got, _ := startFollowerAt(t, bus, start, policyA, anHour, stay).finish(t)
	wantTranscript(t, got, "hole, probe:first, policy A, caught up")
}

func TestAStreamThatHasLostItsEndIsReadFromItsFirstNewMessage(t *testing.T) {
	t.Parallel()
	bus, start := afterFirstRun(t)
	// The follower had read two more messages, which a power cut took. Their sequences go to new ones.
	start.Seq += 2
	for _, data := range []string{"1", "2", "3"} {
		publish(t, bus, data)
	}
	got, _ := startFollowerAt(t, bus, start, policyA, anHour, stay).finish(t)
	wantTranscript(t, got, "hole, probe:1, probe:2, probe:3, caught up")
}

func TestThePolicyInForceIsWrittenAgainWhenItExpires(t *testing.T) {
	t.Parallel()
	bus := ingesttest.NewBus(t)
	f := startFollower(t, bus, policyA, anHour)
	ingesttest.Until(t, f.Problem)
	stream := streamOf(t, bus)
	ingesttest.Check(t, stream.Purge(t.Context(), jetstream.WithPurgeSubject(mainLog.Policy())))
	ingesttest.Until(t, func() error {
		_, err := stream.GetLastMsgForSubject(t.Context(), mainLog.Policy())
		return err
	})
	got, _ := f.finish(t)
	wantTranscript(t, got, "policy A, policy A, caught up, policy A")
}

func TestReadLogShowsHolesAndWritesNothing(t *testing.T) {
	t.Parallel()
	bus := ingesttest.NewBus(t)
	ingesttest.OpenLogs(t, bus, "main")
	publish(t, bus, "before")
	lost := publish(t, bus, "lost")
	last := publish(t, bus, "after")
	ingesttest.Check(t, streamOf(t, bus).DeleteMsg(t.Context(), lost))

	var entries []Entry
	visit := func(entry *Entry, _ uint64) { entries = append(entries, *entry) }
	ingesttest.Check(t, ReadLog(t.Context(), bus, "main", visit))
	wantTranscript(t, transcript(entries), "probe:before, hole, probe:after")
	if got := streamOf(t, bus).CachedInfo().State.LastSeq; got != last {
		t.Errorf("the log ends at %d, want %d", got, last)
	}
	ingesttest.WantError(t, ReadLog(t.Context(), bus, "west", visit), `has no log of partition "west"`)
}

func TestALogKeepsAMessageUntilItIsTooOldOrTheLogIsFull(t *testing.T) {
	start := time.Unix(0, 0)
	aMegabyteAMinute := jetstream.StreamState{Bytes: 1e6, FirstTime: start, LastTime: start.Add(time.Minute)}
	for maxBytes, want := range map[int64]time.Duration{-1: time.Hour, 1e9: time.Hour, 10e6: 10 * time.Minute} {
		info := &jetstream.StreamInfo{Config: jetstream.StreamConfig{MaxAge: time.Hour, MaxBytes: maxBytes}, State: aMegabyteAMinute}
		if got := keeps(info); got != want {
			t.Errorf("with %d bytes it keeps a message for %v, want %v", maxBytes, got, want)
		}
	}
}

func TestOnlyTheReaderOfABusyLogIsHeldBack(t *testing.T) {
	var p pacer
	start := time.Now().Add(time.Hour) // A stamp in the future gets the whole delay, however slowly the test runs.
	for i, step := range []struct {
		second, bytes int
		want          time.Duration
	}{
		{0, busyBytes - 1, 0},
		{0, 1, busyDelay},
		{1, 1, busyDelay},
		{2, 1, 0},
	} {
		got := p.delay(start.Add(time.Duration(step.second)*time.Second), step.bytes)
		if got != step.want {
			t.Errorf("message %d is held for %v, want %v", i, got, step.want)
		}
	}
}
