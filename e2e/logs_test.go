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

// TestArchivesOfNagiosGiveTheDaemonTheFiguresOfReplay has quiet days after a busy one, which must not look like a poll that has stalled.
func TestArchivesOfNagiosGiveTheDaemonTheFiguresOfReplay(t *testing.T) {
	t.Parallel()
	var paths []string
	for _, day := range []int{7, 2, 0, 5, 1, 3, 6, 4} {
		midnight := 1772323200 + day*86400
		text := fmt.Sprintf("[%d] LOG ROTATION: DAILY\n[%[1]d] CURRENT HOST STATE: depot;UP;HARD;1;ok\n", midnight)
		if day == 0 {
			text += fmt.Sprintf("[%d] HOST ALERT: depot;DOWN;HARD;3;lost\n[%d] HOST ALERT: depot;UP;HARD;1;ok\n", midnight+100, midnight+400)
		}
		paths = append(paths, filepath.Join(t.TempDir(), "nagios.log"))
		check(t, os.WriteFile(paths[len(paths)-1], []byte(text), 0o600))
	}
	const want = `"available_seconds": ?604500,`
	replayed := availd(t, "", append([]string{"replay", "--output", "json", "--to", "2026-03-08T00:00:00Z"}, paths...)...)

	s := serve(t, t.TempDir())
	c := startPublish(t, s.nats, paths...)
	c.exits(0)
	served := s.await("/api/v1/report?from=2026-03-01T00:00:00Z&to=2026-03-08T00:00:00Z", want)
	for _, report := range []string{replayed, served} {
		if !strings.Contains(report, "604500,") || strings.Contains(report, `"code"`) {
			t.Error(report)
		}
	}
	if said := c.said.String(); strings.Contains(strings.ToLower(said), "warning") || strings.Contains(said, "no records") {
		t.Error(said)
	}
}

func TestAFollowedSyslogRaisesItsOutageAndVouchesOnlyWhileItRuns(t *testing.T) {
	t.Parallel()
	s := serve(t, t.TempDir())
	down := time.Now().UTC().Format(time.Stamp) + " r1 %LINEPROTO-5-UPDOWN: Line protocol on Interface Gi1, changed state to down\n"
	first := startPublish(t, s.nats, "-").write(down)
	s.await("/metrics", `^availd_unavailable\{.*"r1/Gi1".*\} 1$`)
	eventually(t, func() error {
		if len(s.events()) == 0 {
			return errors.New("the outage has no event")
		}
		return nil
	})
	first.kill()
	killed := time.Now()

	// The second run is given the same line, as by tail. It vouches for two seconds before its start.
	time.Sleep(5 * time.Second)
	startPublish(t, s.nats, "-").write(down)
	between := func(from, to time.Duration) string {
		return fmt.Sprintf("/api/v1/report?from=%s&to=%s", killed.Add(from).UTC().Format(time.RFC3339), killed.Add(to).UTC().Format(time.RFC3339))
	}
	s.await(between(5*time.Second, time.Hour), `"unavailable_seconds": ?[1-9]`)
	s.await(between(time.Second, 3*time.Second), `"unobserved_seconds": ?2,`)
	if _, report := s.get(between(-time.Hour, time.Hour)); strings.Contains(report, `"code"`) {
		t.Error(report)
	}
}
