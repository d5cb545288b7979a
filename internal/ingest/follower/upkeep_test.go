package follower

import (
	"errors"
	"fmt"
	"slices"
	"testing"
	"time"

	"github.com/nats-io/nats.go/jetstream"

	"github.com/availd/availd/internal/ingest"
	"github.com/availd/availd/internal/ingest/ingesttest"
)

const mainStream = "AVAILD_IN_main"

func configOf(t *testing.T, bus *ingest.Bus) jetstream.StreamConfig {
	stream, err := bus.JetStream().Stream(t.Context(), mainStream)
	ingesttest.Check(t, err)
	return stream.CachedInfo().Config
}

// awaitRepair returns the log's configuration once that has its limits back, and f follows it.
func awaitRepair(t *testing.T, f *following) (cfg jetstream.StreamConfig) {
	t.Helper()
	ingesttest.Until(t, func() error {
		cfg = configOf(t, f.bus)
		if cfg.MaxAge != f.retention.MaxAge || cfg.MaxBytes < ingest.MinStreamBytes || f.logged.FilterMessageSnippet("repaired").Len() == 0 {
			return fmt.Errorf("the stream is %+v after %v", cfg, f.logged.All())
		}
		return f.Problem()
	})
	_, err := f.bus.JetStream().Publish(t.Context(), "availd.in.main.another", []byte("more than ten bytes"))
	ingesttest.Check(t, err)
	return cfg
}

func TestARunningFollowerRepairsItsStream(t *testing.T) {
	t.Parallel()
	all := ingest.Log{Partition: "main"}.Subjects()
	for name, spoilt := range map[string]jetstream.StreamConfig{
		"subjects": {Subjects: []string{"availd.in.main.telegraf"}},
		"limits":   {Subjects: all},
		"age":      {Subjects: all, MaxAge: 10 * time.Minute},
		"settings": {
			Subjects: all, MaxAge: 10 * time.Minute, MaxBytes: 100 << 10, MaxMsgs: 500, MaxMsgsPerSubject: 100, MaxMsgSize: 10,
			Discard: jetstream.DiscardNew, NoAck: true, Retention: jetstream.InterestPolicy, AllowDirect: true,
		},
	} {
		t.Run(name, func(t *testing.T) {
			if spoilt.NoAck && testing.Short() {
				t.Skip("the follower waits five seconds for the acknowledgement of a tick")
			}
			t.Parallel()
			bus := ingesttest.Connect(t, ingesttest.StartServer(t, ""))
			f := startFollower(t, bus, []byte("{}"), ingest.Retention{MaxAge: time.Hour})
			ingesttest.Until(t, f.Problem)
			want := fmt.Sprintf("%+v", configOf(t, bus))

			spoilt.Name = mainStream
			ingesttest.Rewrite(t, bus, spoilt)
			if got := fmt.Sprintf("%+v", awaitRepair(t, f)); got != want {
				t.Errorf("got  %s\nwant %s", got, want)
			}
		})
	}
}

func TestAFollowerRepairsItsStreamAtTheStart(t *testing.T) {
	t.Parallel()
	bus := ingesttest.Connect(t, ingesttest.StartServer(t, ""))
	ingesttest.Rewrite(t, bus, jetstream.StreamConfig{Name: mainStream, Subjects: []string{"availd.in.main.telegraf", "legacy.probes"}})
	cfg := awaitRepair(t, startFollower(t, bus, []byte("{}"), ingest.Retention{MaxAge: time.Hour}))
	if want := append(ingest.Log{Partition: "main"}.Subjects(), "legacy.probes"); !slices.Equal(cfg.Subjects, want) {
		t.Errorf("the subjects are %v, want %v", cfg.Subjects, want)
	}
}

func TestAStreamThatServesIsLeftAsItsOperatorMadeIt(t *testing.T) {
	t.Parallel()
	bus := ingesttest.Connect(t, ingesttest.StartServer(t, ""))
	subjects := []string{"availd.*.main", "availd.in.main.>"}
	ingesttest.Rewrite(t, bus, jetstream.StreamConfig{Name: mainStream, Subjects: subjects, MaxAge: 10 * time.Minute})
	f := startFollower(t, bus, []byte("{}"), ingest.Retention{MaxAge: time.Hour})
	ingesttest.Until(t, func() error {
		if configOf(t, bus).MaxAge != time.Hour {
			return errors.New("the stream has not been given its max_age")
		}
		return nil
	})
	f.stop()
	if cfg := configOf(t, bus); !slices.Equal(cfg.Subjects, subjects) || cfg.MaxBytes != -1 || f.logged.Len() > 0 {
		t.Errorf("the stream is %+v after %v", cfg, f.logged.All())
	}
}
