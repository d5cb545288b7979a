package e2e

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"
)

// An entry is what a command prints with --output json.
type entry struct {
	ID, Kind, Author, At string
	RevokedBy            string `json:"revoked_by"`
	Filled               int    `json:"filled_seconds"`
	Conflicting          int    `json:"conflicting_seconds"`
	Replaced             int    `json:"replaced_seconds"`
	Changes              []struct{ What, Old, New string }
}

// amend runs a command that writes to the journal at url.
func amend(tb testing.TB, url, stdin string, args ...string) entry {
	tb.Helper()
	return unmarshal[entry](tb, availd(tb, stdin, append(args, "--nats-url", url, "--output", "json")...))
}

func (s *server) exclude(name string, from, to int, reason string) entry {
	s.Helper()
	return amend(s, s.nats, "", "journal", "exclude", name, "--from", fmt.Sprint(epoch+from), "--to", fmt.Sprint(epoch+to), "--reason", reason)
}

func (s *server) body(path string) string {
	s.Helper()
	status, body := s.get(path)
	if status != 200 {
		s.Fatalf("%s: %d %s", path, status, body)
	}
	return body
}

func (s *server) entries() []entry {
	return unmarshal[struct{ Entries []entry }](s, s.body("/api/v1/journal")).Entries
}

func requireIn(tb testing.TB, text string, parts ...string) {
	tb.Helper()
	for _, part := range parts {
		if !strings.Contains(text, part) {
			tb.Errorf("no %s in:\n%.4000s", part, text)
		}
	}
}

// oneOutage is available for 100 s, down for 30 and available for 70, and then retired so that all is decided.
var oneOutage = seconds("a", 0, 100, good) + seconds("a", 100, 130, bad) + seconds("a", 130, 200, good) + seconds("a", 199, 200, `"event":"retire"`)

const networkRow = `"perspective": "network", "from": "2026-03-01T00:00:00Z", "to": "2026-03-01T00:03:20Z", `

func TestAnEntryIsStoredOnceAndRevokingItRestoresTheFigures(t *testing.T) {
	t.Parallel()
	s := serve(t, t.TempDir())
	s.publish(oneOutage)
	before := s.await("/api/v1/report", networkRow+`"available_seconds": 170, "unavailable_seconds": 30,`)

	first := s.exclude("a", 90, 120, "our power cut")
	requireIn(t, s.body("/api/v1/report"), networkRow+`"available_seconds": 160, "unavailable_seconds": 10,`, `"reason": "our power cut"`, `"unavailable_seconds": 20`)
	if again := s.exclude("a", 90, 120, "our power cut"); again.ID != first.ID || len(s.entries()) != 1 {
		t.Errorf("a retry made %+v beside %+v", again, first)
	}
	if measured := availd(t, "", "report", "--server", s.http, "--as-measured", "--output", "json"); measured != before {
		t.Errorf("as measured:\n%s", measured)
	}

	revocation := amend(t, s.nats, "", "journal", "revoke", first.ID, "--reason", "wrong line")
	if after := s.body("/api/v1/report"); after != before {
		t.Errorf("after revoking:\n%s", after)
	}
	if listed := s.entries(); len(listed) != 2 || listed[0].RevokedBy != revocation.ID || listed[0].Author == "" || listed[0].At == "" {
		t.Errorf("the journal has %+v", listed)
	}
	requireIn(t, fails(t, 1, "journal", "revoke", first.ID, "--reason", "twice", "--nats-url", s.nats), "revoked already")
	requireIn(t, fails(t, 1, "journal", "revoke", revocation.ID, "--reason", "undo", "--nats-url", s.nats), "nothing else can be revoked")
	if anew := s.exclude("a", 90, 120, "our power cut"); anew.ID == first.ID {
		t.Error("an entry that was revoked cannot be made again")
	}
	requireIn(t, availd(t, "", "journal", "list", "--nats-url", s.nats), "revoked by "+revocation.ID, "wrong line")
}

func TestTheJournalOutlastsAKillTheLossOfItsStreamAndARestore(t *testing.T) {
	t.Parallel()
	dir, backup := t.TempDir(), filepath.Join(t.TempDir(), "backup")
	s := serve(t, dir, quickTicks, quickCheckpoints)
	s.publish(oneOutage)
	s.await("/api/v1/report", `"unavailable_seconds": 30,`)
	s.exclude("a", 90, 120, "our power cut")
	amend(t, s.nats, seconds("old", 0, 50, bad), "import", "--reason", "history", "-")
	report, journal := s.body("/api/v1/report"), s.body("/api/v1/journal")
	requireUnchanged := func(after string) {
		t.Helper()
		if got := s.body("/api/v1/report") + s.body("/api/v1/journal"); got != report+journal {
			t.Fatalf("after %s:\n%s", after, got)
		}
		eventually(t, func() error {
			if got := availd(t, "", "journal", "list", "--nats-url", s.nats, "--output", "json"); got != journal {
				return fmt.Errorf("after %s, the stream has:\n%s", after, got)
			}
			return nil
		})
	}

	s.kill()
	s = serve(t, dir, quickTicks, quickCheckpoints)
	requireUnchanged("a kill")
	check(t, jetStream(t, s.nats).DeleteStream(t.Context(), "AVAILD_JOURNAL"))
	requireUnchanged("the loss of the stream")
	availd(t, "", "backup", "--data-dir", dir, backup)
	s = serve(t, backup)
	requireUnchanged("a restore")
}

func TestACollectorsLoginCannotWriteAnEntry(t *testing.T) {
	t.Parallel()
	v := newVault(t)
	config := v.put("availd.yaml", "nats: {users: [{name: paris, password_file: pass}, {name: boss, password_file: pass, admin: true}]}")
	s := serve(t, t.TempDir(), "--config", config)
	exclude := func(user string) []string {
		return []string{"journal", "exclude", "a", "--period", "2026-03", "--reason", "r", "--nats-url", s.nats,
			"--nats-user", user, "--nats-password-file", filepath.Join(filepath.Dir(config), "pass")}
	}
	requireIn(t, fails(t, 1, exclude("paris")...), "use that of an admin")
	availd(t, "", exclude("boss")...)
	if listed := s.entries(); len(listed) != 1 || listed[0].Author != "boss" {
		t.Errorf("the journal has %+v", listed)
	}
}

func TestChangesOfTheTermsAreJournalled(t *testing.T) {
	t.Parallel()
	dir, config := t.TempDir(), writeConfig(t, "connections: [{match: a, objective: {availability: 99.9%}}]")
	s := serve(t, dir, "--config", config)
	s.reload(config, "connections: [{match: a, objective: {availability: 95%}}]")
	s.await("/api/v1/journal", `"kind": "terms"`)
	s.stop()

	// A change while the daemon is down counts too, and a mere restart does not.
	check(t, os.WriteFile(config, []byte("connections: [{match: a, objective: {availability: 90%}}]"), 0o600))
	s = serve(t, dir, "--config", config)
	s.await("/api/v1/journal", `90%`)
	s.stop()
	s = serve(t, dir, "--config", config)
	s.exclude("a", 0, 1, "last")
	listed := s.entries()
	if len(listed) != 3 || len(listed[0].Changes) != 1 {
		t.Fatalf("the journal has %+v", listed)
	}
	requireIn(t, listed[0].Changes[0].Old, "99.9%")
	requireIn(t, listed[0].Changes[0].New, "95%")
}

// lastRelease is the commit of the last release, which keeps no journal.
const lastRelease = "aa813b4"

// buildLastRelease returns the path of that program, which it builds from the repository's history.
func buildLastRelease(t *testing.T) string {
	dir := t.TempDir()
	archive := filepath.Join(dir, "release.tar")
	if out, err := exec.CommandContext(t.Context(), "git", "-C", "..", "archive", "-o", archive, lastRelease).CombinedOutput(); err != nil {
		t.Skipf("this copy of the source lacks the commit %s: %v %s", lastRelease, err, out)
	}
	for _, args := range [][]string{{"tar", "-xf", archive}, {"go", "build", "-o", "availd", "./cmd/availd"}} {
		cmd := exec.CommandContext(t.Context(), args[0], args[1:]...)
		cmd.Dir = dir
		if out, err := cmd.CombinedOutput(); err != nil {
			t.Fatalf("%v: %v\n%s", args, err, out)
		}
	}
	return filepath.Join(dir, "availd")
}

func TestARollingUpgradeKeepsTheJournalFromTheOldDaemon(t *testing.T) {
	t.Parallel()
	program, oldDir := buildLastRelease(t), t.TempDir()
	config := writeConfig(t, "profiles: {default: {method: i357}}")
	s := serve(t, t.TempDir(), "--config", config)
	old := &server{TB: t, cmd: exec.CommandContext(t.Context(), program, "serve", "--data-dir", oldDir, "--nats-url", s.nats, "--http-listen", "127.0.0.1:0")}
	old.cmd.Stdout, old.cmd.Stderr = &old.log, &old.log
	check(t, old.cmd.Start())
	defer old.stop()
	old.http = old.log.await(t, `http://[\d.:]+`)
	old.await("/-/ready", "^ready")

	s.publish(oneOutage)
	s.exclude("a", 90, 120, "our power cut")
	amend(t, s.nats, seconds("b", 0, 50, bad), "import", "--reason", "history", "-")
	s.await("/api/v1/report", networkRow+`"available_seconds": 160, "unavailable_seconds": 10,`)
	s.publish(seconds("last", 0, 1, good))
	old.await("/api/v1/connections", `"last"`)
	requireIn(t, old.body("/api/v1/report"), networkRow+`"available_seconds": 170, "unavailable_seconds": 30,`)
	requireIn(t, old.body("/metrics"), `availd_records_total{outcome="invalid",partition="main"} 0`, `availd_records_total{outcome="accepted",partition="main"} 202`)
	old.stop()

	upgraded := launch(t, "serve", "--config", config, "--data-dir", oldDir, "--nats-url", s.nats)
	upgraded.await("/-/ready", "^ready")
	for _, path := range []string{"/api/v1/journal", "/api/v1/report?name=a", "/api/v1/report?name=b"} {
		if got, want := upgraded.body(path), s.body(path); got != want {
			t.Errorf("%s after the upgrade:\n%s\nwant:\n%s", path, got, want)
		}
	}
}

func TestAnExclusionOfTheFutureSilencesTheAlarm(t *testing.T) {
	t.Parallel()
	s := serve(t, t.TempDir())
	now := int(time.Now().Unix()) - epoch
	s.publish(seconds("a", now-30, now, bad))
	s.awaitSeries(`availd_alarm{connection="a",partition="main"} 1`)
	s.exclude("*", now-60, now+3600, "works")
	requireIn(t, s.body("/metrics"), `availd_alarm{connection="a",partition="main"} 0`)
}
