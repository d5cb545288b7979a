package e2e

import (
	"strings"
	"testing"

	"golang.org/x/sys/unix"
)

// limitFiles makes each write past size bytes of any file fail, as on a full disk.
func (s *server) limitFiles(size uint64) {
	check(s, unix.Prlimit(s.cmd.Process.Pid, unix.RLIMIT_FSIZE, &unix.Rlimit{Cur: size, Max: unix.RLIM_INFINITY}, nil))
}

func TestAFullDiskStopsTheCheckpointAndLosesNothing(t *testing.T) {
	t.Parallel()
	bus, dir := startOutside(t), t.TempDir()
	s := bus.serve(dir, quickCheckpoints)
	s.await("/-/ready", "^ready")
	s.limitFiles(1)
	s.publish(flapping("a", 0, 100))
	s.await("/-/ready", `not ready: partition main: write ledger .*main.sqlite`)
	s.awaitSeries(`availd_checkpoint_failing{partition="main"} 1`)
	s.awaitSeries(`availd_outages_total{connection="a",perspective="network"} 100`) // judging goes on

	s.limitFiles(unix.RLIM_INFINITY)
	s.await("/-/ready", "^ready")
	s.log.await(t, "can write the ledger again")

	// What a kill takes while the disk is full, the log gives back.
	s.limitFiles(1)
	s.publish(flapping("a", 100, 200))
	s.await("/-/ready", "write ledger")
	s.kill()
	s = bus.serve(dir)
	s.awaitReport("", unmarshal[figures](t, availd(t, flapping("a", 0, 200), "replay", "--output", "json", "-")))
}

func TestTheEmbeddedServerRecoversFromAFullDisk(t *testing.T) {
	t.Parallel()
	s := serve(t, t.TempDir())
	s.publish(seconds("a", 0, 10, good))
	s.limitFiles(1)
	s.await("/-/ready", "the embedded NATS server has failed.*file too large")

	publish := availdCommand(t.Context(), t, "publish", "--nats-url", s.nats, "--connect-timeout", "1m", "-")
	publish.Stdin = strings.NewReader(seconds("a", 10, 30, bad))
	check(t, publish.Start())
	s.limitFiles(unix.RLIM_INFINITY)
	check(t, publish.Wait())
	s.await("/-/ready", "^ready")
	requireLines(t, s.awaitSeries(`availd_unavailable_seconds_total{connection="a",perspective="network"} 20`),
		`availd_available_seconds_total{connection="a",perspective="network"} 10`)
}
