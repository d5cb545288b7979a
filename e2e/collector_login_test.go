package e2e

import (
	"errors"
	"strings"
	"testing"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"
)

// actAsTelegraf makes the requests of Telegraf's JetStream option, with disable_stream_creation, and then some that a collector must not make.
func actAsTelegraf(t *testing.T, s *server, url string, options ...nats.Option) {
	quiet := nats.ErrorHandler(func(*nats.Conn, *nats.Subscription, error) {})
	conn := must(nats.Connect(url, append(options, quiet)...))
	defer conn.Close()
	js := must(jetstream.New(conn))
	// An account without JetStream has an answer of its own to such requests, which must never come first.
	for range 50 {
		_, err := js.Stream(t.Context(), stream)
		check(t, err)
	}
	// The answer cannot be aimed at the log.
	check(t, conn.PublishRequest("$JS.API.STREAM.INFO."+stream, "availd.in.main.forged", nil))
	must(js.Stream(t.Context(), stream))
	_, err := js.Publish(t.Context(), "availd.in.main.telegraf", []byte(seconds("a", 0, 20, good)), jetstream.WithExpectStream(stream))
	check(t, err)
	s.await("/api/v1/report", `"available_seconds": 20,`)
	s.awaitSeries(`availd_records_total{outcome="invalid",partition="main"} 0`)

	for _, request := range []string{
		"INFO", "STREAM.LIST", "STREAM.INFO.AVAILD_EVENTS", "STREAM.INFO.OBJ_AVAILD_SNAPSHOTS_main",
		"STREAM.UPDATE." + stream, "STREAM.CREATE." + stream, "STREAM.PURGE." + stream,
	} {
		subject := "$JS.API." + request
		check(t, errors.Join(conn.Publish(subject, nil), conn.Flush()))
		refusal := conn.LastError()
		if !errors.Is(refusal, nats.ErrPermissionViolation) || !strings.Contains(refusal.Error(), subject) {
			t.Errorf("%s: got %v", subject, refusal)
		}
	}
}

func TestACollectorMayAskAboutItsStream(t *testing.T) {
	t.Parallel()
	v := newVault(t)
	s := serve(t, t.TempDir(), "--config", v.put("availd.yaml", "nats: {users: [{name: paris, password_file: pass}]}"))
	actAsTelegraf(t, s, s.nats, nats.UserInfo("paris", password))
}

func TestACollectorOfTheShippedClusterMayAskAboutItsStream(t *testing.T) {
	c := newCluster(t) // before the test goes parallel, since ports are picked by one test at a time
	t.Parallel()
	for i := range c.nodes {
		c.start(i)
	}
	s := launch(t, "serve", "--data-dir", t.TempDir(), "--nats-url", urls("availd", c.addresses()))
	s.await("/-/ready", "^ready")
	actAsTelegraf(t, s, urls("collector", c.addresses()))
	s.stop()
}
