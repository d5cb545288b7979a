package publisher

import (
	"cmp"
	"context"
	"crypto/rand"
	"fmt"
	"io"
	"net"
	"os"
	"path/filepath"
	"runtime"
	"strconv"
	"strings"

	"github.com/cespare/xxhash/v2"
	"github.com/gofrs/flock"
	"github.com/nats-io/nats.go"

	"github.com/availd/availd/internal/ingest"
)

// A DefaultSource is the name of a collector that was given none. A heartbeat vouches for all the
// connections of its source, so two collectors must not share a name, while one that starts again must keep its own.
type DefaultSource struct {
	Name     string
	Borrowed bool // The usual name was taken, so this one is for a single run.

	claim io.Closer
}

// ClaimSource chooses the source of a publisher to the servers at urls. Runs that follow each other are taken for one
// collector if they have the same spool directory, or have none and are all live or all of files. Runs that overlap never are.
func ClaimSource(urls string, options Options) DefaultSource {
	name := hostName()
	switch {
	case options.Spool.Dir != "":
		dir, _ := filepath.Abs(options.Spool.Dir) // If this fails, opening the spool fails too, and says why.
		name += fmt.Sprintf(".spool-%08x", uint32(xxhash.Sum64String(dir)))
	case !options.Live:
		name += ".files"
	}
	// A server has many names and addresses, so only another port shows that it is another one.
	claim, ok := claimOnHost(fmt.Sprintf("availd-source-%x", xxhash.Sum64String(name+" "+firstPort(urls))))
	if !ok {
		return DefaultSource{Name: name + ".run-" + rand.Text()[:10], Borrowed: true}
	}
	return DefaultSource{Name: name, claim: claim}
}

// Release lets a later run have the name.
func (s DefaultSource) Release() {
	if s.claim != nil {
		_ = s.claim.Close() // The claim ends with the process at the latest.
	}
}

// hostName returns the name of this host, or a fixed one if that cannot be part of a subject.
func hostName() string {
	host, err := os.Hostname()
	if err != nil || ingest.CheckSource(host) != nil {
		return "publish"
	}
	return host
}

// firstPort returns the port of the first server in a list of URLs.
func firstPort(urls string) string {
	first, _, _ := strings.Cut(ingest.Redact(urls), ",")
	_, address, hasScheme := strings.Cut(first, "://")
	if !hasScheme {
		address = first
	}
	_, port, _ := net.SplitHostPort(strings.Trim(address, " /")) // Without a port, the default applies.
	return cmp.Or(port, strconv.Itoa(nats.DefaultPort))
}

// claimOnHost takes a name that only one process can hold. On Linux that is an abstract
// socket, which needs no file, and which other users and services with a private /tmp see too.
func claimOnHost(name string) (claim io.Closer, ok bool) {
	if runtime.GOOS == "linux" {
		socket, err := new(net.ListenConfig).Listen(context.Background(), "unix", "@"+name)
		return socket, err == nil
	}
	lock := flock.New(filepath.Join(os.TempDir(), name))
	locked, err := lock.TryLock()
	return lock, locked && err == nil
}
