package e2e

import (
	"context"
	"fmt"
	"os/exec"
	"runtime"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/availd/availd/internal/ingest/ingesttest"
)

// startReflector returns the target of a reflector on loopback.
func startReflector(t *testing.T) string {
	log := runUntilTheEnd(t, availdCommand(t.Context(), t, "reflect", "--listen", "127.0.0.1:0", "--allow", "127.0.0.1", "--rate", "100000"))
	return "stamp://" + log.await(t, `127\.0\.0\.1:\d+`)
}

func probesOf(target string, names ...string) string {
	config := "probes:\n"
	for _, name := range names {
		config += fmt.Sprintf("  - {name: %s, target: %q}\n", name, target)
	}
	return config
}

// awaitAvailable returns the spans of all connections once one of them has been available after a time.
func (s *server) awaitAvailable(conn string, after time.Time) (report spanReport) {
	s.Helper()
	eventually(s, func() error {
		_, body := s.get("/api/v1/report?spans=true&name=" + conn)
		for _, span := range unmarshal[spanReport](s, body).Spans {
			if span.State == "available" && span.End.After(after) {
				return nil
			}
		}
		return fmt.Errorf("%s has not been available after %v:\n%s\n%s", conn, after, body, &s.log)
	})
	_, body := s.get("/api/v1/report?spans=true")
	return unmarshal[spanReport](s, body)
}

func TestProbesReloadWithoutAGapAndOneThatIsTakenOutIsRetired(t *testing.T) {
	t.Parallel()
	files, target := newVault(t), startReflector(t)
	s := serve(t, t.TempDir(), "--config", files.put("lines.yaml", probesOf(target, "goes", "stays")))
	s.awaitAvailable("goes", time.Time{})

	files.put("lines.yaml", probesOf(target, "stays", "comes"))
	check(t, s.cmd.Process.Signal(syscall.SIGHUP))
	s.await("/api/v1/connections?match=goes", `"state": ?"retired"`)
	report := s.awaitAvailable("comes", time.Now())
	s.awaitSeries(`availd_source_connections{kind="probe",name="stamp"} 2`)
	// On a machine that is busy enough, the prober says itself that it has left seconds out.
	wasHealthy := !strings.Contains(s.log.String(), "in trouble")
	if got := report.statesOf("stays"); wasHealthy && (got != "available" || s.metric("availd_bridged_seconds_total") > 0) {
		t.Errorf("got %v", report.of("stays"))
	}
}

func TestOfTwoDaemonsWithOneConfigurationOneProbesAndThenTheOther(t *testing.T) {
	t.Parallel()
	config, url := newVault(t).put("lines.yaml", probesOf(startReflector(t), "a")), ingesttest.StartServer(t, "")
	holder := func() *server {
		return launch(t, "serve", "--data-dir", t.TempDir(), "--config", config, "--nats-url", url)
	}
	first := holder()
	first.awaitSeries("availd_sources_standing_by 0")
	second := holder()
	second.awaitAvailable("a", time.Now().Add(2*time.Second))
	second.awaitSeries("availd_sources_standing_by 1")

	first.kill()
	second.awaitSeries("availd_sources_standing_by 0")
	report := second.awaitAvailable("a", time.Now())
	for _, outcome := range []string{"duplicate", "late"} {
		second.await("/metrics", `^availd_records_total\{.*outcome="`+outcome+`".* 0$`)
	}
	if report.outages()+len(report.Warnings) > 0 {
		t.Errorf("got %+v", report)
	}
}

func TestADaemonThatIsFrozenOrStarvedReportsNoOutage(t *testing.T) {
	t.Parallel()
	needNamespaces(t) // Only root may give a process its priority back.
	if hasRaceDetector() {
		t.Skip("it starves the daemon, which would then take minutes to recover")
	}
	config := probesOf(startReflector(t), "stamp")
	for i := range 1000 {
		config += fmt.Sprintf("  - {name: ping-%d, target: 127.0.%d.%d}\n", i, 1+i/250, 1+i%250)
	}
	s := serve(t, t.TempDir(), "--config", newVault(t).put("lines.yaml", config))
	s.awaitAvailable("stamp", time.Time{})

	check(t, s.cmd.Process.Signal(syscall.SIGSTOP))
	frozen := time.Now()
	time.Sleep(13 * time.Second) // That is long enough to make an outage.
	check(t, s.cmd.Process.Signal(syscall.SIGCONT))
	s.awaitSeries(`availd_source_healthy{kind="probe",name="icmp"} 0`)
	s.await("/sources", "the prober was held up")

	// The hogs have the lowest ordinary priority, so they starve only the daemon, which gets a lower one still.
	hogging, stopHogs := context.WithCancel(t.Context())
	defer stopHogs()
	for range 8 * runtime.NumCPU() {
		runUntilTheEnd(t, exec.CommandContext(hogging, "nice", "-n", "19", "sh", "-c", "while :; do :; done"))
	}
	setPolicy := func(policy string) {
		check(t, exec.CommandContext(t.Context(), "chrt", "--all-tasks", policy, "--pid", "0", fmt.Sprint(s.cmd.Process.Pid)).Run())
	}
	setPolicy("--idle")
	time.Sleep(13 * time.Second)
	stopHogs()
	setPolicy("--other")

	report := s.awaitAvailable("stamp", time.Now())
	if report.outages() > 0 {
		t.Errorf("got %d outages", report.outages())
	}
	for _, span := range report.Spans {
		touchesFreeze := span.Start.Before(frozen.Add(11*time.Second)) && span.End.After(frozen.Add(3*time.Second))
		if touchesFreeze && span.State != "unobserved" {
			t.Fatalf("frozen from %v, it has %v", frozen, span)
		}
	}
}
