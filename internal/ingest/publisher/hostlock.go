package publisher

import (
	"context"
	"errors"
	"io"
	"net"
	"os"
	"path/filepath"
	"runtime"
	"syscall"

	"github.com/gofrs/flock"
)

// lockOnHost takes a name that only one process can hold, and returns nil if another has it. On Linux the
// lock is an abstract socket, which needs no file, and which other users and services with a private /tmp see too.
// Where locks are forbidden every name counts as free, so that a collector's source is still the same in each run.
func lockOnHost(name string) io.Closer {
	if runtime.GOOS == "linux" {
		socket, err := new(net.ListenConfig).Listen(context.Background(), "unix", "@"+name)
		switch {
		case errors.Is(err, syscall.EADDRINUSE):
			return nil
		case err != nil:
			return io.NopCloser(nil)
		}
		return socket
	}
	lock := flock.New(filepath.Join(os.TempDir(), name))
	locked, err := lock.TryLock()
	if !locked && err == nil {
		return nil
	}
	return lock
}

// isLockedOnHost reports whether a process holds a name. Two that ask at once do not see each other.
func isLockedOnHost(name string) bool {
	if runtime.GOOS == "linux" {
		conn, err := new(net.Dialer).DialContext(context.Background(), "unix", "@"+name)
		if err != nil {
			return errors.Is(err, syscall.EAGAIN) // The holder accepts nothing, so its backlog fills in time.
		}
		_ = conn.Close() // Nothing was written.
		return true
	}
	lock := flock.New(filepath.Join(os.TempDir(), name))
	defer func() { _ = lock.Close() }() // The lock ends with the process at the latest.
	locked, err := lock.TryRLock()
	return !locked && err == nil
}
