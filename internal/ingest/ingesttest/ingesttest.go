package ingesttest

import (
	"crypto/rand"
	"fmt"
	"os"
	"path/filepath"
	"testing"
	"time"

	"github.com/nats-io/nats-server/v2/server"
	"github.com/nats-io/nats.go/jetstream"

	"github.com/availd/availd/internal/ingest"
	"github.com/availd/availd/internal/ingest/access"
)

func Check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// until waits for condition to have nothing to object to.
func Until(t *testing.T, condition func() error) {
	t.Helper()
	deadline := time.Now().Add(30 * time.Second)
	for poll := time.Tick(10 * time.Millisecond); ; <-poll {
		err := condition()
		if err == nil {
			return
		}
		if time.Now().After(deadline) {
			t.Fatal(err)
		}
	}
}

// outsideServer starts one with more configuration, and returns its URL.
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

func Connect(t *testing.T, url string) *ingest.Bus {
	bus, err := ingest.Connect(url, access.NewLogin())
	Check(t, err)
	t.Cleanup(bus.Close)
	Check(t, bus.Await(t.Context(), time.Minute))
	return bus
}

const (
	SmallPayload = "max_payload: 64KB\n"
	SizeRequired = `accounts {a {users: [{user: a}], jetstream {max_file: 256MB, max_mem: 0, max_bytes_required: true}}}
no_auth_user: a
`
)

func Noise(size int) []byte {
	data := make([]byte, size)
	rand.Read(data)
	return data
}

// rewrite does what Telegraf's JetStream option does when it connects: all that cfg leaves out gets the server's default.
func Rewrite(t *testing.T, bus *ingest.Bus, cfg jetstream.StreamConfig) {
	_, err := bus.JetStream().CreateOrUpdateStream(t.Context(), cfg)
	Check(t, err)
}
