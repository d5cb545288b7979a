package e2e

import (
	"testing"

	"golang.org/x/sys/unix"
)

func TestPublishGoesOnWithAFullDisk(t *testing.T) {
	t.Parallel()
	bus, dir := startLog(t), t.TempDir()
	c := startPublish(t, bus.url, "--spool-dir", dir, "-").write(checks(0, 1))
	awaitPublished(t, bus.url, checks(0, 1))
	limitFiles := func(size uint64) {
		check(t, unix.Prlimit(c.cmd.Process.Pid, unix.RLIMIT_FSIZE, &unix.Rlimit{Cur: size, Max: unix.RLIM_INFINITY}, nil))
	}
	limitFiles(200)
	c.write(checks(1, 100))
	awaitPublished(t, bus.url, checks(0, 100))
	c.said.await(t, "cannot write the spool")

	// What waits in memory goes to the disk once that has room.
	bus.server.Close()
	c.write(checks(100, 200))
	c.said.await(t, "retrying")
	limitFiles(unix.RLIM_INFINITY)
	awaitSpooled(t, dir, checks(199, 200))
	c.kill()
	bus.start()
	startPublish(t, bus.url, "--spool-dir", dir, "-").end().exits(0)
	awaitPublished(t, bus.url, checks(0, 200))
}
