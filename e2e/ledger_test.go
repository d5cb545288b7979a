package e2e

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"
)

// flapping returns the cycles [from, to) of ten bad seconds and ten good ones: enough of them fill rows of the ledger.
func flapping(conn string, from, to int) string {
	var records strings.Builder
	for cycle := from; cycle < to; cycle++ {
		records.WriteString(seconds(conn, 20*cycle, 20*cycle+10, bad) + seconds(conn, 20*cycle+10, 20*cycle+20, good))
	}
	return records.String()
}

// fails runs a command that must exit with status, and returns all that it wrote.
func fails(t *testing.T, status int, args ...string) string {
	t.Helper()
	cmd := availdCommand(t.Context(), t, args...)
	out, _ := cmd.CombinedOutput()
	if cmd.ProcessState.ExitCode() != status {
		t.Errorf("availd %v: %s, want status %d\n%s", args, cmd.ProcessState, status, out)
	}
	return string(out)
}

func TestABackupOfARunningDaemonRestores(t *testing.T) {
	t.Parallel()
	dir, backup := t.TempDir(), filepath.Join(t.TempDir(), "new")
	s := serve(t, dir)
	before, after := flapping("a", 0, 100)+seconds("a", 2000, 2005, bad), seconds("a", 2005, 2010, bad)+seconds("a", 2010, 2020, good)
	s.publish(before)
	availd(t, "", "backup", "--data-dir", dir, backup)
	if out := fails(t, 1, "backup", "--data-dir", dir, "--wait", "0s", backup); !strings.Contains(out, "exists") {
		t.Error(out)
	}
	s.kill()

	// As the manual says: start a daemon on a copy of the backup.
	restored := t.TempDir()
	check(t, os.CopyFS(restored, os.DirFS(backup)))
	s = serve(t, restored)
	s.publish(after)
	s.awaitReport("", unmarshal[figures](t, availd(t, before+after, "replay", "--output", "json", "-")))
}

func TestARestartNeedsOnlyTheTailOfTheLog(t *testing.T) {
	t.Parallel()
	dir, config := t.TempDir(), writeConfig(t, "nats: {max_age: 3s}")
	s := serve(t, dir, "--config", config)
	s.publish(flapping("a", 0, 100))
	s.awaitSeries(`availd_outages_total{connection="a",perspective="network"} 100`)
	if left := s.metric(`availd_retention_left_seconds{partition="main"}`); left <= 0 || left > 3 {
		t.Errorf("%v s of retention are left", left)
	}
	s.stop()

	s = serve(t, dir, "--config", config)
	log, err := jetStream(t, s.nats).Stream(t.Context(), stream)
	check(t, err)
	eventually(t, func() error {
		info, err := log.Info(t.Context())
		check(t, err)
		if info.State.Bytes > 10_000 {
			return fmt.Errorf("the records have not expired: %+v", info.State)
		}
		return nil
	})
	s.stop()
	s = serve(t, dir, "--config", config)
	s.awaitReport("", unmarshal[figures](t, availd(t, flapping("a", 0, 100), "replay", "--output", "json", "-")))
}

func TestRetentionFollowsTheConfiguration(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	for _, c := range []struct {
		config      string
		age         time.Duration
		least, most int64
	}{
		{"", 24 * time.Hour, 1 << 20, 8 << 30},
		{"nats: {max_age: 7d, max_bytes: 5MB}", 7 * 24 * time.Hour, 5e6, 5e6},
		{"nats: {max_age: 30s}", 30 * time.Second, 5e6, 5e6},
	} {
		s := serve(t, dir, "--config", writeConfig(t, c.config))
		js := jetStream(t, s.nats)
		eventually(t, func() error {
			log, err := js.Stream(t.Context(), stream)
			check(t, err)
			if got := log.CachedInfo().Config; got.MaxAge != c.age || got.MaxBytes < c.least || got.MaxBytes > c.most {
				return fmt.Errorf("%q gives %s and %d bytes", c.config, got.MaxAge, got.MaxBytes)
			}
			return nil
		})
		s.awaitSeries(`availd_log_holes_total{partition="main"} 0`)
		s.stop()
	}
}

func TestADamagedLedgerStopsTheDaemon(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	check(t, os.WriteFile(filepath.Join(dir, "main.sqlite"), []byte("junk"), 0o600))
	out := fails(t, 1, "serve", "--data-dir", dir, "--http-listen", "127.0.0.1:0", "--nats-listen", "127.0.0.1:0")
	if strings.Count(out, "\n") != 1 || !strings.Contains(out, "main.sqlite is damaged") || readFile(t, filepath.Join(dir, "main.sqlite")) != "junk" {
		t.Error(out)
	}
}

// TestEveryLedgerFormatOpens starts a daemon on a data directory of each released
// format. These fixtures are never made again: see their README.
func TestEveryLedgerFormatOpens(t *testing.T) {
	fixtures, _ := filepath.Glob("../testdata/formats/[0-9]")
	if len(fixtures) == 0 {
		t.Fatal("no fixtures")
	}
	for _, fixture := range fixtures {
		t.Run(filepath.Base(fixture), func(t *testing.T) {
			t.Parallel()
			dir, file := t.TempDir(), func(name string) string { return filepath.Join(fixture, name) }
			check(t, os.CopyFS(dir, os.DirFS(file("data"))))
			s := serve(t, dir, "--config", file("config.yaml"))
			s.awaitSeries(`availd_records_total{outcome="invalid",partition="main"} 1`)
			s.await("/api/v1/rejects", "judges one direction")

			// What was undecided must combine with what comes now.
			s.publish(readFile(t, file("after.ndjson")))
			query, _ := os.ReadFile(file("query")) // Without one, the report is of all time.
			s.awaitReport(strings.TrimSpace(string(query)), unmarshal[figures](t, readFile(t, file("expected.json"))))
			s.await("/api/v1/report?spans=true&match=retuned", `"settings": "clr=1/1024 (?s:.*)"settings": "clr=1/100 `)
		})
	}
}

func TestALedgerOfFormat3KeepsItsBinsAndItsJournal(t *testing.T) {
	t.Parallel()
	const fixture = "../testdata/formats/3/"
	dir := t.TempDir()
	check(t, os.CopyFS(dir, os.DirFS(fixture+"data")))
	check(t, os.RemoveAll(filepath.Join(dir, "jetstream"))) // All must come from the ledger.
	s := serve(t, dir, "--config", fixture+"config.yaml")
	requireIn(t, s.body("/api/v1/report?name=earlier"), `"quality_seconds": 60,`, `"delay_mean_ms": 35,`)
	requireIn(t, s.body("/api/v1/journal"), "the old monitor", "our power cut", "INC-42", "wrong line")
	if got := availd(t, "", "settle", "--period", "2026-03", "--revision", "1", "--server", s.http); got != readFile(t, fixture+"closed.statement") {
		t.Errorf("the closed statement has become:\n%s", got)
	}
	if strings.Contains(s.body("/api/v1/report?name=mended"), "restated") {
		t.Error("the figures of the closed period have changed")
	}
}

func TestARestoreJudgesTheLogByTheProfileOfItsTime(t *testing.T) {
	t.Parallel()
	const retention = "nats: {max_age: 12s}\n"
	dir, backup, config := t.TempDir(), t.TempDir(), writeConfig(t, retention)
	s := serve(t, dir, "--config", config)
	availd(t, "", "backup", "--data-dir", dir, backup)
	s.reload(config, retention+"profiles: {default: {clr: 10%}}")

	// The change leaves the log, and the daemon writes it again.
	log, err := jetStream(t, s.nats).Stream(t.Context(), stream)
	check(t, err)
	change, err := log.GetLastMsgForSubject(t.Context(), "availd.config.main")
	check(t, err)
	eventually(t, func() error {
		if again, err := log.GetLastMsgForSubject(t.Context(), "availd.config.main"); err != nil || again.Sequence == change.Sequence {
			return errors.New("the policy has not been written again")
		}
		return nil
	})
	s.publish(seconds("a", 0, 20, `"sent":100,"lost":1`))
	s.reload(config, retention)
	s.stop()

	check(t, os.Rename(filepath.Join(dir, "jetstream"), filepath.Join(backup, "jetstream")))
	s = serve(t, backup, "--config", config)
	requireLines(t, s.awaitSeries(`availd_available_seconds_total{connection="a",perspective="network"} 20`), `availd_log_holes_total{partition="main"} 1`)
}
