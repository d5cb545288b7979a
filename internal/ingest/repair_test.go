package ingest

import (
	"errors"
	"fmt"
	"slices"
	"testing"
	"time"

	"github.com/nats-io/nats.go/jetstream"
	"go.uber.org/zap"
	"go.uber.org/zap/zaptest/observer"
)

const mainStream = "AVAILD_IN_main"

// rewrite does what Telegraf's JetStream option does when it connects: all that cfg leaves out gets the server's default.
func rewrite(t *testing.T, bus *Bus, cfg jetstream.StreamConfig) {
	_, err := bus.js.CreateOrUpdateStream(t.Context(), cfg)
	succeed(t, err)
}

func configOf(t *testing.T, bus *Bus) jetstream.StreamConfig {
	stream, err := bus.js.Stream(t.Context(), mainStream)
	succeed(t, err)
	return stream.CachedInfo().Config
}

// awaitRepair returns the log's configuration once that has its limits back, and f follows it.
func awaitRepair(t *testing.T, f *following) (cfg jetstream.StreamConfig) {
	t.Helper()
	until(t, func() error {
		cfg = configOf(t, f.bus)
		if cfg.MaxAge != f.retention.MaxAge || cfg.MaxBytes < minStreamBytes || f.logged.FilterMessageSnippet("repaired").Len() == 0 {
			return fmt.Errorf("the stream is %+v after %v", cfg, f.logged.All())
		}
		return f.Problem()
	})
	_, err := f.bus.js.Publish(t.Context(), "availd.in.main.another", []byte("more than ten bytes"))
	succeed(t, err)
	return cfg
}

func TestARunningFollowerRepairsItsStream(t *testing.T) {
	t.Parallel()
	all := log{"main"}.subjects()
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
			t.Parallel()
			bus := busTo(t, outsideServer(t, ""))
			f := startFollower(t, bus, []byte("{}"), Retention{MaxAge: time.Hour})
			until(t, f.Problem)
			want := fmt.Sprintf("%+v", configOf(t, bus))

			spoilt.Name = mainStream
			rewrite(t, bus, spoilt)
			if got := fmt.Sprintf("%+v", awaitRepair(t, f)); got != want {
				t.Errorf("got  %s\nwant %s", got, want)
			}
		})
	}
}

func TestAFollowerRepairsItsStreamAtTheStart(t *testing.T) {
	t.Parallel()
	bus := busTo(t, outsideServer(t, ""))
	rewrite(t, bus, jetstream.StreamConfig{Name: mainStream, Subjects: []string{"availd.in.main.telegraf", "legacy.probes"}})
	cfg := awaitRepair(t, startFollower(t, bus, []byte("{}"), Retention{MaxAge: time.Hour}))
	if want := append(log{"main"}.subjects(), "legacy.probes"); !slices.Equal(cfg.Subjects, want) {
		t.Errorf("the subjects are %v, want %v", cfg.Subjects, want)
	}
}

func TestAStreamThatServesIsLeftAsItsOperatorMadeIt(t *testing.T) {
	t.Parallel()
	bus := busTo(t, outsideServer(t, ""))
	subjects := []string{"availd.*.main", "availd.in.main.>"}
	rewrite(t, bus, jetstream.StreamConfig{Name: mainStream, Subjects: subjects, MaxAge: 10 * time.Minute})
	f := startFollower(t, bus, []byte("{}"), Retention{MaxAge: time.Hour})
	until(t, func() error {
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

func TestAnEmitterRepairsTheStreamOfEvents(t *testing.T) {
	t.Parallel()
	bus := busTo(t, outsideServer(t, ""))
	rewrite(t, bus, jetstream.StreamConfig{Name: eventStream, Subjects: []string{"availd.events.telegraf"}})
	core, logged := observer.New(zap.InfoLevel)
	stored, err := NewEmitter(bus, "main", zap.New(core)).Store(t.Context(), []Event{{EventID{Stamp: 1}, []byte("{}")}})
	if stored != 1 || err != nil || logged.FilterMessageSnippet("repaired").Len() != 1 {
		t.Errorf("%d events are stored after %v: %v", stored, logged.All(), err)
	}
}
