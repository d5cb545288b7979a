package e2e

import (
	"context"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
	"time"
)

const prometheusFiles = "../deploy/prometheus"

func TestAlertRules(t *testing.T) {
	t.Parallel()
	need(t, "promtool")
	if out, err := exec.CommandContext(t.Context(), "promtool", "test", "rules", prometheusFiles+"/alerts_test.yml").CombinedOutput(); err != nil {
		t.Errorf("%v\n%s", err, out)
	}
}

// monitor starts Prometheus or Alertmanager on a shipped file, with the addresses of the test in it.
func monitor(t *testing.T, program, file string, addresses *strings.Replacer, args ...string) *server {
	need(t, program)
	dir := t.TempDir()
	for _, name := range []string{file, "alerts.yml"} {
		check(t, os.WriteFile(filepath.Join(dir, name), []byte(addresses.Replace(readFile(t, filepath.Join(prometheusFiles, name)))), 0o600))
	}
	s := &server{TB: t, cmd: exec.CommandContext(context.Background(), program, append(args, "--config.file", file, "--web.listen-address", "127.0.0.1:0")...)}
	s.cmd.Dir, s.cmd.Stderr = dir, &s.log
	check(t, s.cmd.Start())
	t.Cleanup(s.kill)
	s.http = "http://" + strings.TrimPrefix(s.log.await(t, `address=127\.0\.0\.1:[1-9]\d*`), "address=")
	return s
}

// It keeps time, so it does not run beside the others.
func TestACutLinkPagesWithinTwentySeconds(t *testing.T) {
	var pages output
	pager := httptest.NewServer(http.HandlerFunc(func(_ http.ResponseWriter, r *http.Request) { _, _ = io.Copy(&pages, r.Body) }))
	defer pager.Close()
	s := serve(t, t.TempDir(), "--config", writeConfig(t, `
profiles: {loop: {method: x147-loopback}}
connections: [{match: "loop-*", profile: loop}]
maintenance: [{match: works, start: 2000-01-01, end: 2100-01-01}]
paths: {route: {series: [cut, nine]}, spare: {parallel: [cut, nine]}}`))
	host := func(url string) string { return strings.TrimPrefix(url, "http://") }
	alertmanager := monitor(t, "prometheus-alertmanager", "alertmanager.yml", strings.NewReplacer("127.0.0.1:5001", host(pager.URL)),
		"--storage.path", "data", "--cluster.listen-address=")
	prometheus := monitor(t, "prometheus", "prometheus.yml", strings.NewReplacer("127.0.0.1:9357", host(s.http), "127.0.0.1:9093", host(alertmanager.http)),
		"--storage.tsdb.path", "data")
	prometheus.await("/api/v1/alertmanagers", `"activeAlertmanagers":\[\{`)
	prometheus.await("/api/v1/query?query=availd_build_info", `"job":"availd"`)

	// The three that must not page begin earlier, so that they would have by the time that the cut does.
	// One more is down all along, and has had its page.
	js, cut := jetStream(t, s.nats), int(time.Now().Unix()-epoch)
	next := cut - 20
	eventually(t, func() error {
		for ; next < int(time.Now().Unix()-epoch); next++ {
			counts, nine := map[bool]string{false: good, true: bad}, next >= cut-15 && next < cut-6
			message := seconds("cut", next, next+1, counts[next >= cut]) + seconds("nine", next, next+1, counts[nine]) +
				seconds("loop-nine", next, next+1, fmt.Sprintf(`"event":"loopback","ok":%t`, !nine)) + seconds("works", next, next+1, bad) +
				seconds("standing", next, next+1, bad)
			_, err := js.Publish(t.Context(), "availd.in.main.test", []byte(message))
			check(t, err)
		}
		if !strings.Contains(pages.String(), `"connection":"cut"`) {
			return fmt.Errorf("no page in %q\n%s", &pages, &prometheus.log)
		}
		return nil
	})
	took := time.Since(time.Unix(int64(epoch+cut), 0))
	t.Log("paged after", took)
	if took > 20*time.Second {
		t.Error("that is too late")
	}
	if got := pages.String(); !strings.Contains(got, "AvaildConnectionUnavailable") || strings.Contains(got, "nine") || strings.Contains(got, "works") ||
		!strings.Contains(got, `"path":"route"`) || strings.Contains(got, "spare") || strings.Count(got, `"receiver"`) != 2 {
		t.Errorf("the pages are %s", got)
	}
	for _, annotation := range []string{`"cause":"cell_loss"`, `"url":"` + s.http + `/connection?name=cut"`} {
		pages.await(t, regexp.QuoteMeta(annotation))
	}
}
