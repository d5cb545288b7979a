package e2e

import (
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"syscall"
	"testing"
	"time"

	natsd "github.com/nats-io/nats-server/v2/server"
	"github.com/nats-io/nats.go/jetstream"
)

// A collector is a running publish, and the pipe that feeds it.
type collector struct {
	*testing.T
	cmd  *exec.Cmd
	pipe *os.File
	said output
}

// startPublish gives publish its arguments, which name the input.
func startPublish(t *testing.T, url string, args ...string) *collector {
	c := &collector{T: t, cmd: availdCommand(t.Context(), t, append([]string{"publish", "--nats-url", url}, args...)...)}
	stdin, pipe, err := os.Pipe()
	check(t, err)
	c.pipe, c.cmd.Stdin, c.cmd.Stderr = pipe, stdin, &c.said
	check(t, errors.Join(c.cmd.Start(), stdin.Close()))
	t.Cleanup(func() { _, _ = pipe.Close(), c.cmd.Wait() }) // unless the test has
	return c
}

// write fails if publish stops reading.
func (c *collector) write(records string) *collector {
	c.Helper()
	check(c, c.pipe.SetWriteDeadline(time.Now().Add(time.Minute)))
	if _, err := io.WriteString(c.pipe, records); err != nil {
		c.Fatalf("%v\n%s", err, &c.said)
	}
	return c
}

// awaitRead returns once publish has taken all that was written, which it shows by refusing a line that follows.
func (c *collector) awaitRead() {
	c.Helper()
	c.write("{]\n").said.await(c, "malformed JSON")
}

func (c *collector) end() *collector {
	check(c, c.pipe.Close())
	return c
}

// exits waits for that status, and requires that publish has said something that matches each pattern.
func (c *collector) exits(status int, patterns ...string) {
	c.Helper()
	_ = c.cmd.Wait() // the status says the same
	if c.cmd.ProcessState.ExitCode() != status {
		c.Fatalf("%s, want %d:\n%s", c.cmd.ProcessState, status, &c.said)
	}
	for _, pattern := range patterns {
		if !regexp.MustCompile(pattern).MatchString(c.said.String()) {
			c.Errorf("no %s in:\n%s", pattern, &c.said)
		}
	}
}

func (c *collector) kill() {
	check(c, c.cmd.Process.Kill())
	c.exits(-1)
}

// awaitSpooled returns once text is in a file under dir.
func awaitSpooled(t *testing.T, dir, text string) (path string) {
	t.Helper()
	eventually(t, func() error {
		for _, path = range must(filepath.Glob(filepath.Join(dir, "*", "*"))) {
			frames, _ := os.ReadFile(path) // it may have been spent since
			if strings.Contains(string(frames), text) {
				return nil
			}
		}
		return fmt.Errorf("no %s in the spool", text)
	})
	return path
}

// makeLog makes a stream for the partition main with no daemon behind it, so that a test can see just what was published.
func makeLog(t *testing.T, url string) {
	_, err := jetStream(t, url).CreateStream(t.Context(), jetstream.StreamConfig{
		Name: stream, Subjects: []string{"availd.in.main.>"},
		Duplicates: 100 * time.Millisecond, // as if each restart took longer than the server remembers ids
	})
	check(t, err)
}

func startLog(t *testing.T) *outside {
	bus := startOutside(t)
	makeLog(t, bus.url)
	return bus
}

func published(t *testing.T, url string) string {
	log, err := jetStream(t, url).Stream(t.Context(), stream)
	check(t, err)
	var all strings.Builder
	for seq := range log.CachedInfo().State.LastSeq {
		all.Write(must(log.GetMsg(t.Context(), seq+1)).Data)
	}
	return all.String()
}

func awaitPublished(t *testing.T, url, want string) {
	t.Helper()
	eventually(t, func() error {
		if got := published(t, url); got != want {
			return fmt.Errorf("got %d bytes, want %d:\n%.2000s", len(got), len(want), got)
		}
		return nil
	})
}

// checks returns records that publish passes on byte for byte.
func checks(from, to int) string { return seconds("a", from, to, `"event":"cc"`) }

func heartbeat(from, to int) string {
	return fmt.Sprintf(`{"ts":%d,"seconds":%d,"event":"heartbeat"}`+"\n", epoch+from, to-from)
}

func TestPublishReadsOnWhileTheServerIsAway(t *testing.T) {
	t.Parallel()
	const many = 220_000 // more than publish holds in memory
	bus := startLog(t)
	c := startPublish(t, bus.url, "-").write(checks(0, 1))
	awaitPublished(t, bus.url, checks(0, 1))
	bus.server.Close()
	c.write(checks(1, many)).end()
	bus.start()
	c.exits(0, "220000 records acknowledged")
	awaitPublished(t, bus.url, checks(0, many))
}

func TestASpoolOutlastsKillsBehindACutLink(t *testing.T) {
	t.Parallel()
	bus, dir := startLog(t), t.TempDir()
	args := []string{"--spool-dir", dir, "--connect-timeout", "1ms", "-"}
	c := startPublish(t, bus.url, args...).write(checks(0, 10))
	awaitPublished(t, bus.url, checks(0, 10))
	c.write(checks(10, 20)) // once this is stored, the first message has been acknowledged
	awaitPublished(t, bus.url, checks(0, 20))
	check(t, c.cmd.Process.Signal(syscall.SIGTERM))
	c.end().exits(0)

	bus.server.Close()
	c = startPublish(t, bus.url, args...).write(checks(20, 30))
	c.said.await(t, "retrying: cannot reach NATS")
	c.write(checks(30, 40))
	awaitSpooled(t, dir, checks(39, 40))
	c.kill()

	c = startPublish(t, bus.url, args...).write(checks(40, 50))
	last := awaitSpooled(t, dir, checks(49, 50))
	c.kill()
	torn := readFile(t, last)
	check(t, os.WriteFile(last, []byte(torn+torn[:30]), 0o600))

	c = startPublish(t, bus.url, args...).write(checks(50, 60))
	bus.start()
	awaitPublished(t, bus.url, checks(0, 60))
	c.end().exits(0, "an earlier run left .* they are sent first", "cut short", "40 records acknowledged")
}

func TestAKillRepeatsNothingThatWasAcknowledged(t *testing.T) {
	t.Parallel()
	bus, dir := startLog(t), t.TempDir()
	c := startPublish(t, bus.url, "--spool-dir", dir, "-").write(checks(0, 10))
	awaitPublished(t, bus.url, checks(0, 10))
	bus.server.Close()
	c.write(checks(10, 20)) // it takes a second to reach the spool, by when the first is acknowledged
	awaitSpooled(t, dir, checks(19, 20))
	c.kill()

	bus.start()
	startPublish(t, bus.url, "--spool-dir", dir, "-").end().exits(0, "(?m)^10 records acknowledged")
	awaitPublished(t, bus.url, checks(0, 20))
}

func TestASignalLosesNothingThatWasRead(t *testing.T) {
	t.Parallel()
	bus, dir := startLog(t), t.TempDir()
	c := startPublish(t, bus.url, "-").write(checks(0, 10))
	c.awaitRead()
	check(t, c.cmd.Process.Signal(os.Interrupt))
	c.exits(1, "10 records acknowledged", "stopped before the end of the input")

	bus.server.Close()
	lasting, temporary := startPublish(t, bus.url, "--spool-dir", dir, "-"), startPublish(t, bus.url, "-")
	for _, c := range []*collector{lasting, temporary} {
		c.write(checks(10, 20)).awaitRead()
		check(t, c.cmd.Process.Signal(syscall.SIGTERM))
	}
	lasting.exits(1, "of records stay in "+regexp.QuoteMeta(dir))
	temporary.exits(1, "10 records .* may be lost: --spool-dir")

	bus.start()
	startPublish(t, bus.url, "--spool-dir", dir, "-").end().exits(0)
	awaitPublished(t, bus.url, checks(0, 20))
}

func TestTheTimeoutsEndAPublishWhosePipeIsSilent(t *testing.T) {
	t.Parallel()
	bus := startLog(t)
	c := startPublish(t, bus.url, "--spool-dir", t.TempDir(), "--retry-for", "1ms", "-").write(checks(0, 1))
	awaitPublished(t, bus.url, checks(0, 1))
	c.write(checks(1, 2))
	awaitPublished(t, bus.url, checks(0, 2))
	bus.server.Close()
	c.write(checks(2, 3)).exits(1, "cannot reach NATS", "stay in")
	startPublish(t, bus.url, "--connect-timeout", "1ms", "-").exits(1, "is availd serve running there")
}

func TestASpoolForAnotherPartitionIsNamedAndKept(t *testing.T) {
	t.Parallel()
	bus, dir := startLog(t), t.TempDir()
	startPublish(t, bus.url, "--spool-dir", dir, "--partition", "east", "--connect-timeout", "1ms", "-").write(checks(0, 1)).end().exits(1, "stay in")
	startPublish(t, bus.url, "--spool-dir", dir, "-").write(checks(1, 2)).end().exits(0, "east.spool holds .* that this run does not send")
	awaitPublished(t, bus.url, checks(1, 2))
	awaitSpooled(t, dir, checks(0, 1))
}

func TestAnOverflowLeavesItsTimeUnobserved(t *testing.T) {
	t.Parallel()
	status := func(second int, event string) string {
		return seconds("port", second, second+1, `"event":"`+event+`","judge_as":"x147-status"`)
	}
	bus, dir := startLog(t), t.TempDir()
	bus.server.Close()
	c := startPublish(t, bus.url, "--spool-dir", dir, "--spool-max", "2KiB", "-")
	c.write(status(0, "active") + checks(0, 100) + status(100, "inactive") + status(110, "active") + status(120, "inactive") +
		checks(100, 200) + heartbeat(100, 150))
	c.awaitRead()
	bus.start()
	eventually(t, func() error {
		if !strings.Contains(published(t, bus.url), "unknown") {
			return errors.New("the backlog has not come")
		}
		return nil
	})
	c.write(heartbeat(150, 210)).end().exits(1, "is full at", "acknowledged\navaild: the spool overflowed and dropped .* to 2026-03-01T00:03:20Z")

	kept := strings.Count(published(t, bus.url), `"cc"`)
	c.exits(1, fmt.Sprintf("dropped %d records, from %s", 204-kept, time.Unix(epoch+int64(kept), 0).UTC().Format(time.RFC3339)))
	want := status(0, "active") + checks(0, kept) + status(100, "unknown") + status(120, "inactive") + heartbeat(200, 210)
	awaitPublished(t, bus.url, want)

	// A later run knows the gap too, also in line protocol.
	late := fmt.Sprintf(`m event="heartbeat",seconds=60i %d`+"\n", epoch+160)
	startPublish(t, bus.url, "--spool-dir", dir, "-").write(late).end().exits(0)
	awaitPublished(t, bus.url, want+heartbeat(200, 220))
}

func TestASmallSpoolDropsNothingWhileTheServerAnswers(t *testing.T) {
	t.Parallel()
	bus := startLog(t)
	startPublish(t, bus.url, "--spool-max", "1KiB", "-").write(checks(0, 2000)).end().exits(0)
	awaitPublished(t, bus.url, checks(0, 2000))
}

func TestAFileWaitsRatherThanOverflows(t *testing.T) {
	t.Parallel()
	bus := startLog(t)
	bus.server.Close()
	c := startPublish(t, bus.url, "--spool-dir", t.TempDir(), "--spool-max", "1KiB", "--connect-timeout", "1m", writeRecords(t, checks(0, 500)))
	c.said.await(t, "retrying")
	bus.start()
	c.exits(0)
	awaitPublished(t, bus.url, checks(0, 500))
}

func TestALineWithoutATimeIsDatedWhenItIsRead(t *testing.T) {
	t.Parallel()
	bus, before := startLog(t), time.Now().UnixNano()
	startPublish(t, bus.url, "-").write("m,conn=a cc=1i \r\n").end().exits(0)
	got := published(t, bus.url)
	stamp, err := strconv.ParseInt(strings.TrimSpace(strings.TrimPrefix(got, "m,conn=a cc=1i ")), 10, 64)
	if err != nil || stamp < before || stamp > time.Now().UnixNano() {
		t.Errorf("got %q", got)
	}
}

func writeRecords(t *testing.T, records string) string {
	path := filepath.Join(t.TempDir(), "records.ndjson")
	check(t, os.WriteFile(path, []byte(records), 0o600))
	return path
}

func TestAnInputWithoutRecordsIsNamed(t *testing.T) {
	t.Parallel()
	bus := startLog(t)
	for _, text := range []string{"", "PING far (192.0.2.1) 56(84) bytes of data.\n", "conn,ts,sent,lost\n"} {
		startPublish(t, bus.url, "-").write(text).end().exits(1, "stdin: it has no records", "nothing was published")
	}
	empty := writeRecords(t, "")
	startPublish(t, bus.url, empty, writeRecords(t, checks(0, 1))).exits(0, "^"+regexp.QuoteMeta(empty)+": it has no records\n1 record acknowledged\n$")
}

func TestAHeartbeatVouchesOnlyForItsOwnCollector(t *testing.T) {
	t.Parallel()
	s := serve(t, t.TempDir())
	accepted := func(n int) {
		s.awaitSeries(fmt.Sprintf(`availd_records_total{outcome="accepted",partition="main"} %d`, n))
	}
	availd(t, "", "publish", "--nats-url", s.nats, writeRecords(t, seconds("file-before", 0, 1, good)))
	live := startPublish(t, s.nats, "-").write(seconds("live", 0, 1, good))
	accepted(2)
	availd(t, "", "publish", "--nats-url", s.nats, writeRecords(t, seconds("file-beside", 0, 1, good)))
	otherSpelling := strings.Replace(s.nats, "127.0.0.1", "localhost", 1)
	startPublish(t, otherSpelling, "-").write(seconds("pipe-beside", 0, 2, good)+heartbeat(0, 2)).end().exits(0, "give each collector its own --source")
	live.write(heartbeat(0, 30)).end().exits(0)

	// The collector starts again, or is a script that sends its heartbeats apart.
	s.publish(heartbeat(30, 60))
	accepted(8)
	const series = `availd_unavailable_seconds_total{connection=%q,perspective="network"} %d`
	requireLines(t, s.awaitSeries(fmt.Sprintf(series, "live", 59)),
		fmt.Sprintf(series, "file-before", 0), fmt.Sprintf(series, "file-beside", 0), fmt.Sprintf(series, "pipe-beside", 0))
}

// pointOf returns a line of line protocol of size bytes, its end included.
func pointOf(size, second int) string {
	line := fmt.Sprintf(`m,conn=a cc=1i,note="" %d`+"\n", epoch+second)
	return strings.Replace(line, `""`, `"`+strings.Repeat("x", size-len(line))+`"`, 1)
}

func TestALineThatNoMessageHoldsCostsOnlyItself(t *testing.T) {
	t.Parallel()
	for _, maxPayload := range []int{1 << 20, 1024} {
		options := &natsd.Options{Host: "127.0.0.1", Port: natsd.RANDOM_PORT, JetStream: true, StoreDir: t.TempDir(), MaxPayload: int32(maxPayload), NoSigs: true}
		bus := must(natsd.NewServer(options))
		bus.Start()
		t.Cleanup(func() { bus.Shutdown(); bus.WaitForShutdown() })
		if !bus.ReadyForConnections(time.Minute) {
			t.Fatal("NATS does not start")
		}
		url := bus.ClientURL()
		makeLog(t, url)
		before, long, after := pointOf(50, 0), pointOf(maxPayload-10, 1), pointOf(maxPayload-128, 2)+checks(3, 100)
		startPublish(t, url, "-").write(before+long+after).end().exits(1, "stdin:2: too long for a message", "99 records acknowledged")
		awaitPublished(t, url, before+after)
		if maxPayload == 1<<20 {
			continue
		}

		// Behind a cut link the server's limit is not known until the spool is sent.
		gone, dir := startOutside(t), t.TempDir()
		gone.server.Close()
		startPublish(t, gone.url, "--spool-dir", dir, "--connect-timeout", "1ms", "-").write(before+long+after).end().exits(1, "stay in")
		startPublish(t, url, "--spool-dir", dir, "-").end().exits(1, `the line that starts "m,conn=a.* is too long`, "99 records acknowledged")
		awaitPublished(t, url, before+after+before+after)
	}
}
