package e2e

import (
	"io"
	"net/http"
	"strings"
	"testing"

	"github.com/nats-io/nats.go/jetstream"
	"go.uber.org/zap"

	"github.com/availd/availd/internal/ingest/embedded"
)

const stream = "AVAILD_IN_main"

func TestARestartKeepsTheFigures(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	s := serve(t, dir)
	s.publish(seconds("a", 0, 10, good) + seconds("a", 10, 20, bad) + seconds("a", 20, 30, good) + seconds("a", 30, 35, bad))
	s.stop()
	s.log.await(t, "connection unavailable") // SIGTERM drains

	// The run of five bad seconds lives through a stop and a kill.
	s = serve(t, dir)
	s.publish(seconds("a", 35, 37, bad))
	s.log.await(t, `"connections":1`)
	s.kill()
	if strings.Contains(s.log.String(), "connection unavailable") {
		t.Errorf("an old outage was told again:\n%s", &s.log)
	}
	s = serve(t, dir)
	s.publish(seconds("a", 37, 40, bad))
	requireLines(t, s.awaitSeries(`availd_unavailable_seconds_total{connection="a",perspective="network"} 20`),
		`availd_outages_total{connection="a",perspective="network"} 2`, `availd_records_total{outcome="accepted",partition="main"} 40`)
}

func TestANewConfigurationRewritesNoHistory(t *testing.T) {
	t.Parallel()
	const lossy = `"sent":1000,"lost":50` // too much for i357, and not for x147-flr
	dir := t.TempDir()
	s := serve(t, dir)
	s.publish(seconds("a", 0, 20, lossy))
	s.stop()

	s = serve(t, dir, "--method", "x147-flr")
	s.publish(seconds("a", 20, 50, lossy))
	requireLines(t, s.awaitSeries(`availd_available_seconds_total{connection="a",perspective="network"} 30`),
		`availd_unavailable_seconds_total{connection="a",perspective="network"} 20`)
}

// An outside is a NATS server that a test can stop and start again.
type outside struct {
	*testing.T
	dir, url string
	server   *embedded.Server
}

func startOutside(t *testing.T) *outside {
	o := &outside{T: t, dir: t.TempDir(), url: "nats://127.0.0.1:0"}
	o.start()
	t.Cleanup(func() { o.server.Close() })
	return o
}

func (o *outside) start() {
	eventually(o, func() (err error) { // another test may hold the port for a moment
		o.server, err = embedded.Start(embedded.Options{Listen: strings.TrimPrefix(o.url, "nats://"), Dir: o.dir}, zap.NewNop())
		return err
	})
	o.url = o.server.URL()
}

func (o *outside) serve(dir string, args ...string) *server {
	return launch(o.T, append([]string{"serve", "--data-dir", dir, "--nats-url", o.url}, args...)...)
}

func TestBothEndsKeepTryingThroughARestartOfNATS(t *testing.T) {
	t.Parallel()
	bus := startOutside(t)
	bus.server.Close()
	s := bus.serve(t.TempDir())
	s.await("/-/ready", "not ready: partition main: cannot reach NATS")
	if status, body := s.get("/api/v1/report"); status != http.StatusServiceUnavailable {
		t.Errorf("a report of nothing: %d %s", status, body)
	}
	bus.start()
	s.await("/-/ready", "^ready")

	var said output
	publish := availdCommand(t.Context(), t, "publish", "--nats-url", bus.url, "-")
	pipe, err := publish.StdinPipe()
	check(t, err)
	publish.Stderr = &said
	check(t, publish.Start())
	write := func(records string) {
		_, err := io.WriteString(pipe, records)
		check(t, err)
	}

	write(seconds("a", 0, 20, good))
	s.awaitSeries(`availd_records_total{outcome="accepted",partition="main"} 20`) // though the pipe is still open
	bus.server.Close()
	write(seconds("a", 20, 40, bad))
	check(t, pipe.Close())
	said.await(t, "retrying: cannot reach NATS")
	s.await("/-/ready", "^not ready")
	bus.start()

	check(t, publish.Wait())
	said.await(t, "40 records acknowledged")
	requireLines(t, s.awaitSeries(`availd_unavailable_seconds_total{connection="a",perspective="network"} 20`),
		`availd_records_total{outcome="accepted",partition="main"} 40`, `availd_records_total{outcome="duplicate",partition="main"} 0`,
		`availd_records_total{outcome="late",partition="main"} 0`, `availd_log_holes_total{partition="main"} 0`)
}

// stall deletes the daemon's consumer.
func (s *server) stall() jetstream.Stream {
	log, err := jetStream(s, s.nats).Stream(s.Context(), stream)
	check(s, err)
	for name := range log.ConsumerNames(s.Context()).Name() {
		check(s, log.DeleteConsumer(s.Context(), name))
	}
	return log
}

func TestAStalledConsumerIsRebuilt(t *testing.T) {
	t.Parallel()
	s := serve(t, t.TempDir())
	s.stall()
	s.publish(seconds("a", 0, 5, good))
	s.await("/-/ready", "the consumer has stalled")
	requireLines(t, s.awaitSeries(`availd_records_total{outcome="accepted",partition="main"} 5`), `availd_consumer_rebuilds_total{partition="main"} 1`)
	s.await("/-/ready", "^ready")
}

func TestMessagesLostFromTheLogLeaveTheirTimeUnobserved(t *testing.T) {
	t.Parallel()
	for name, lose := range map[string]func(*server){
		"purged": func(s *server) {
			log := s.stall()
			s.publish(seconds("a", 10, 11, `"event":"inactive"`))
			check(s, log.Purge(s.Context()))
		},
		"deleted": func(s *server) { check(s, jetStream(s, s.nats).DeleteStream(s.Context(), stream)) },
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			s := serve(t, t.TempDir(), "--method", "x147-status")
			s.publish(seconds("a", 0, 1, `"event":"active"`))
			s.awaitSeries(`availd_group_connections{group="all"} 1`)
			lose(s)
			s.awaitSeries(`availd_log_holes_total{partition="main"} 1`)
			s.log.await(t, "stays unobserved")

			s.publish(seconds("a", 50, 51, `"event":"active"`))
			s.await("/api/v1/report", `"available_seconds": 2,\s+"unavailable_seconds": 0,\s+"idle_seconds": 0,\s+"unobserved_seconds": 49,`)
		})
	}
}

func TestPublishFailsIfNoStreamTakesItsRecords(t *testing.T) {
	t.Parallel()
	bus := startOutside(t)
	publish := availdCommand(t.Context(), t, "publish", "--nats-url", bus.url, "--connect-timeout", "2s", "-")
	publish.Stdin = strings.NewReader(seconds("a", 0, 1, good))
	if out, _ := publish.CombinedOutput(); publish.ProcessState.ExitCode() != 1 || !strings.Contains(string(out), `takes partition "main"`) {
		t.Errorf("%s\n%s", publish.ProcessState, out)
	}
}

func TestAProfileThatIsLostWithAHoleIsWrittenAgain(t *testing.T) {
	t.Parallel()
	config := writeConfig(t, "")
	s := serve(t, t.TempDir(), "--config", config)
	s.publish(seconds("a", 0, 1, good))
	s.await("/api/v1/connections", `"method": "i357"`)
	log := s.stall()
	s.reload(config, "profiles: {default: {method: y1563}}")
	check(t, log.Purge(t.Context()))
	s.await("/api/v1/connections", `"method": "y1563"`)
}
