// Package ingesttest gives tests a real NATS server on loopback, and ways to wait for what happens there.
package ingesttest

import (
	"fmt"
	"math/rand/v2"
	"net"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/nats-io/nats-server/v2/server"
	"github.com/nats-io/nats.go/jetstream"

	"github.com/availd/availd/internal/ingest"
	"github.com/availd/availd/internal/ingest/access"
)

// Check ends the test if err is not nil.
func Check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// Until polls condition until it returns nil. After 30 seconds it ends the test with the condition's error.
func Until(t *testing.T, condition func() error) {
	t.Helper()
	deadline := time.Now().Add(30 * time.Second)
	for {
		err := condition()
		if err == nil {
			return
		}
		if time.Now().After(deadline) {
			t.Fatal(err)
		}
		time.Sleep(10 * time.Millisecond)
	}
}

// StartServer starts a server like one that an operator runs apart from availd, and returns its URL.
// The configuration, which may be empty, is added to its nats.conf. The server ends with the test.
func StartServer(t *testing.T, configuration string) string {
	dir := t.TempDir()
	path := filepath.Join(dir, "nats.conf")
	Check(t, os.WriteFile(path, fmt.Appendf(nil, "listen: 127.0.0.1:-1\njetstream {store_dir: %q}\n%s", dir, configuration), 0o600))
	options, err := server.ProcessConfigFile(path)
	Check(t, err)
	options.NoSigs = true
	s, err := server.NewServer(options)
	Check(t, err)
	s.Start()
	t.Cleanup(s.WaitForShutdown)
	t.Cleanup(s.Shutdown)
	if !s.ReadyForConnections(time.Minute) {
		t.Fatal("the server does not start")
	}
	return s.ClientURL()
}

// Connect returns a bus that is connected to url, and is closed when the test ends.
func Connect(t *testing.T, url string) *ingest.Bus {
	bus, err := ingest.Connect(url, access.NewLogin())
	Check(t, err)
	t.Cleanup(bus.Close)
	Check(t, bus.Await(t.Context(), time.Minute))
	return bus
}

// NewBus returns a bus to a server of its own, which has the usual settings.
func NewBus(t *testing.T) *ingest.Bus { return Connect(t, StartServer(t, "")) }

// UnreachableURL returns the URL of a port on loopback that the test holds, and where every connection is closed at once.
func UnreachableURL(t *testing.T) string {
	listener, err := new(net.ListenConfig).Listen(t.Context(), "tcp", "127.0.0.1:0")
	Check(t, err)
	var accepting sync.WaitGroup
	accepting.Go(func() {
		for {
			conn, err := listener.Accept()
			if err != nil {
				return
			}
			_ = conn.Close() // Nothing was written to it.
		}
	})
	t.Cleanup(func() {
		Check(t, listener.Close())
		accepting.Wait()
	})
	return "nats://" + listener.Addr().String()
}

// Messages returns all that the named stream holds, oldest first.
func Messages(t *testing.T, bus *ingest.Bus, name string) (messages []*jetstream.RawStreamMsg) {
	t.Helper()
	stream, err := bus.JetStream().Stream(t.Context(), name)
	Check(t, err)
	state := stream.CachedInfo().State
	for seq := max(state.FirstSeq, 1); seq <= state.LastSeq; seq++ {
		msg, err := stream.GetMsg(t.Context(), seq)
		Check(t, err)
		messages = append(messages, msg)
	}
	return messages
}

// WantError fails the test unless the text of err contains want.
func WantError(t *testing.T, err error, want string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), want) {
		t.Errorf("got the error %v, want one with %q", err, want)
	}
}

// These configurations for StartServer are limits that a strict operator may set.
const (
	SmallPayload = "max_payload: 64KB\n"
	SizeRequired = `accounts {a {users: [{user: a}], jetstream {max_file: 256MB, max_mem: 0, max_bytes_required: true}}}
no_auth_user: a
`
)

// Noise returns bytes that do not compress. The same size gives the same bytes.
func Noise(size int) []byte {
	data := make([]byte, size)
	_, _ = rand.NewChaCha8([32]byte{}).Read(data) // It never fails.
	return data
}

// Rewrite does what Telegraf's JetStream option does when it connects: all that cfg leaves out gets the server's default.
func Rewrite(t *testing.T, bus *ingest.Bus, cfg jetstream.StreamConfig) {
	_, err := bus.JetStream().CreateOrUpdateStream(t.Context(), cfg)
	Check(t, err)
}

// OpenLogs makes a small log for each of the partitions, as a daemon would.
func OpenLogs(t *testing.T, bus *ingest.Bus, partitions ...string) {
	t.Helper()
	for _, name := range partitions {
		_, err := ingest.Log{Partition: name}.Open(t.Context(), bus, ingest.Retention{MaxAge: time.Hour, MaxBytes: 16 << 20})
		Check(t, err)
	}
}
