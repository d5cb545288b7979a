package e2e

import (
	"bytes"
	"context"
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"os"
	"os/exec"
	"regexp"
	"strconv"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"
)

func check(tb testing.TB, err error) {
	tb.Helper()
	if err != nil {
		tb.Fatal(err)
	}
}

// eventually waits until condition has nothing to object to.
func eventually(tb testing.TB, condition func() error) {
	tb.Helper()
	deadline := time.Now().Add(time.Minute)
	for poll := time.Tick(25 * time.Millisecond); ; <-poll {
		err := condition()
		if err == nil {
			return
		}
		if time.Now().After(deadline) {
			tb.Fatal(err)
		}
	}
}

// need skips a test without an outside program, except in CI.
func need(t *testing.T, program string) {
	t.Helper()
	if _, err := exec.LookPath(program); err != nil && os.Getenv("CI") == "true" {
		t.Fatal(err)
	} else if err != nil {
		t.Skip(err)
	}
}

// availd runs a command that must succeed, and returns its standard output.
func availd(tb testing.TB, stdin string, args ...string) string {
	tb.Helper()
	var stderr bytes.Buffer
	cmd := availdCommand(tb.Context(), tb, args...)
	cmd.Stdin, cmd.Stderr = strings.NewReader(stdin), &stderr
	out, err := cmd.Output()
	if err != nil {
		tb.Fatalf("availd %v: %v\n%s", args, err, &stderr)
	}
	return string(out)
}

// output is what a process has written so far.
type output struct {
	mu   sync.Mutex
	text strings.Builder
}

func (o *output) Write(p []byte) (int, error) {
	o.mu.Lock()
	defer o.mu.Unlock()
	return o.text.Write(p)
}

func (o *output) String() string {
	o.mu.Lock()
	defer o.mu.Unlock()
	return o.text.String()
}

// await returns the first match of pattern.
func (o *output) await(tb testing.TB, pattern string) (match string) {
	tb.Helper()
	re := regexp.MustCompile(pattern)
	eventually(tb, func() error {
		match = re.FindString(o.String())
		if match == "" {
			return fmt.Errorf("no %s in:\n%s", pattern, o)
		}
		return nil
	})
	return match
}

// A server is a running serve or demo.
type server struct {
	testing.TB
	cmd        *exec.Cmd
	log        output
	http, nats string
}

// launch starts a daemon, and returns once it has told its addresses.
func launch(tb testing.TB, args ...string) *server {
	tb.Helper()
	s := &server{TB: tb, cmd: availdCommand(context.Background(), tb, append(args, "--http-listen", "127.0.0.1:0")...)}
	s.cmd.Stdout, s.cmd.Stderr = &s.log, &s.log
	check(tb, s.cmd.Start())
	tb.Cleanup(s.stop)
	s.http, s.nats = s.log.await(tb, `https?://[\d.:]+`), s.log.await(tb, `nats://[\d.:]+`)
	return s
}

// These flags are for a test that waits for a checkpoint, whose time the ticks move on. A test of
// recovery from the log, or of the waiting that backup does, keeps the real periods.
const (
	quickTicks       = "--tick-period=100ms"
	quickCheckpoints = "--checkpoint-period=200ms"
)

// serve starts a daemon with an embedded server, and waits until it is ready.
func serve(tb testing.TB, dir string, args ...string) *server {
	tb.Helper()
	s := launch(tb, append([]string{"serve", "--data-dir", dir, "--nats-listen", "127.0.0.1:0"}, args...)...)
	s.await("/-/ready", `^ready`)
	return s
}

// stop requires that SIGTERM ends the daemon with status 0.
func (s *server) stop() {
	if s.cmd.ProcessState != nil {
		return
	}
	_, _ = s.cmd.Process.Signal(syscall.SIGTERM), s.cmd.Process.Signal(syscall.SIGCONT) // if it has died, Wait says how
	if err := s.cmd.Wait(); err != nil {
		s.Errorf("%v\n%s", err, &s.log)
	}
}

func (s *server) kill() {
	check(s, s.cmd.Process.Kill())
	_ = s.cmd.Wait() // reports the kill
}

func (s *server) get(path string) (status int, body string) {
	s.Helper()
	req, err := http.NewRequestWithContext(s.Context(), http.MethodGet, s.http+path, nil)
	check(s, err)
	resp, err := http.DefaultClient.Do(req)
	check(s, err)
	text, err := io.ReadAll(resp.Body)
	check(s, err)
	check(s, resp.Body.Close())
	return resp.StatusCode, string(text)
}

// await returns a page once a line of it matches pattern.
func (s *server) await(path, pattern string) (body string) {
	s.Helper()
	re := regexp.MustCompile("(?m)" + pattern)
	eventually(s, func() error {
		_, body = s.get(path)
		if !re.MatchString(body) {
			return fmt.Errorf("no %s in %s:\n%.4000s\n%s", pattern, path, body, &s.log)
		}
		return nil
	})
	return body
}

// awaitSeries returns the metrics page once it has the given line.
func (s *server) awaitSeries(line string) string {
	s.Helper()
	return s.await("/metrics", "^"+regexp.QuoteMeta(line)+"$")
}

// metric returns the value of a series on the summary page, or 0.
func (s *server) metric(series string) float64 {
	_, page := s.get("/metrics?detail=summary")
	_, rest, _ := strings.Cut(page, "\n"+series+" ")
	text, _, _ := strings.Cut(rest, "\n")
	value, _ := strconv.ParseFloat(text, 64)
	return value
}

func (s *server) publish(records string) {
	s.Helper()
	availd(s, records, "publish", "--nats-url", s.nats, "-")
}

func jetStream(tb testing.TB, url string) jetstream.JetStream {
	tb.Helper()
	conn, err := nats.Connect(url)
	check(tb, err)
	tb.Cleanup(conn.Close)
	js, err := jetstream.New(conn)
	check(tb, err)
	return js
}

func unmarshal[T any](tb testing.TB, text string) (v T) {
	tb.Helper()
	if err := json.Unmarshal([]byte(text), &v); err != nil {
		tb.Fatalf("%v in:\n%s", err, text)
	}
	return v
}

func readFile(tb testing.TB, path string) string {
	tb.Helper()
	text, err := os.ReadFile(path)
	check(tb, err)
	return string(text)
}

const epoch = 1772323200 // 2026-03-01T00:00:00Z

// seconds returns a record of conn, with the given fields, for each of the seconds [from, to) after epoch.
func seconds(conn string, from, to int, fields string) string {
	name, _ := json.Marshal(conn)
	var lines strings.Builder
	for second := from; second < to; second++ {
		fmt.Fprintf(&lines, `{"conn":%s,"ts":%d,%s}`+"\n", name, epoch+second, fields)
	}
	return lines.String()
}

const (
	good = `"sent":100,"lost":0`
	bad  = `"sent":100,"lost":100`
)

// runUntilTheEnd starts a command that has the test's context, and returns what it writes.
func runUntilTheEnd(t *testing.T, cmd *exec.Cmd) *output {
	log := new(output)
	cmd.Stdout, cmd.Stderr = log, log
	check(t, cmd.Start())
	t.Cleanup(func() {
		_ = cmd.Wait() // reports the kill at the context's end
		if t.Failed() {
			t.Logf("%v:\n%s", cmd, log)
		}
	})
	return log
}
