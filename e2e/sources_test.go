package e2e

import (
	"fmt"
	"math"
	"os"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"testing"
	"time"
)

func TestPingLogsGiveTheTrueOutages(t *testing.T) {
	t.Parallel()
	// The first cut is too short to be an outage, and the last two are too close to be two.
	changes := strings.Fields(readFile(t, "../testdata/ping/truth.txt"))
	truth := []string{changes[6], changes[8], changes[10], changes[16]}
	for _, log := range []string{"D.log", "DO.log", "DO-5hz.log"} {
		report := availd(t, "", "replay", "--method", "y1563", "--output", "json", "../testdata/ping/"+log)
		outages := unmarshal[struct {
			Outages []struct{ Start, End time.Time }
		}](t, report).Outages
		if len(outages) != 2 {
			t.Fatalf("%s has the outages %v", log, outages)
		}
		for i, got := range []time.Time{outages[0].Start, outages[0].End, outages[1].Start, outages[1].End} {
			if want, _ := strconv.ParseFloat(truth[i], 64); math.Abs(float64(got.Unix())-want) > 2 {
				t.Errorf("%s: got %d, want %s", log, got.Unix(), truth[i])
			}
		}
	}
}

func TestAPipedPingShowsAnOutageWhileItLasts(t *testing.T) {
	t.Parallel()
	s := serve(t, t.TempDir(), "--method", "y1563")
	publish := availdCommand(t.Context(), t, "publish", "--nats-url", s.nats, "-")
	pipe, err := publish.StdinPipe()
	check(t, err)
	check(t, publish.Start())

	start := time.Now().Unix() - 20
	fmt.Fprintf(pipe, "PING far (192.0.2.1) 56(84) bytes of data.\n[%d.5] 64 bytes from 192.0.2.1: icmp_seq=1 ttl=64 time=1 ms\n", start)
	for seq := int64(2); seq < 20; seq++ {
		fmt.Fprintf(pipe, "[%d.5] no answer yet for icmp_seq=%d\n", start+seq, seq)
	}
	s.await("/api/v1/report?match=far", `"cause": "frame_loss"`)
	check(t, pipe.Close())
	check(t, publish.Wait())
}

func TestTelegrafsReadingsSurviveACrash(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	config := writeConfig(t, `
inputs: [{measurement: pvc, conn: "{host}/{dlci}", fields: {received: rx, lost: drops}, cumulative: true}]
profiles: {default: {method: x147-flr}}`)
	send := func(s *server, second, rx, drops int) {
		message := fmt.Sprintf("cpu,host=h idle=1 %[1]d000000000\npvc,host=h,dlci=7 rx=%di,drops=%di %[1]d000000000\n", epoch+second, rx, drops)
		_, err := jetStream(t, s.nats).Publish(t.Context(), "availd.in.main.telegraf", []byte(message))
		check(t, err)
	}

	s := serve(t, dir, "--config", config)
	send(s, 0, 5000, 0)
	send(s, 10, 6000, 0)
	s.awaitSeries(`availd_records_total{outcome="ignored",partition="main"} 2`)
	s.kill()

	s = serve(t, dir, "--config", config)
	send(s, 20, 6000, 1000)
	s.await("/api/v1/report?match=h/7", `"available_seconds": 10,\s+"unavailable_seconds": 10,`)
}

func TestANewNoticeNeedsNoRestart(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	config := filepath.Join(dir, "availd.yaml")
	check(t, os.WriteFile(config, []byte(`maintenance: [{ics: "*.ics"}]`), 0o600))
	s := serve(t, dir, "--config", config)
	s.publish(seconds("a", 0, 60, good))
	s.await("/api/v1/report?match=a", `"available_seconds": 60,`)
	check(t, os.WriteFile(filepath.Join(dir, "new.ics"), []byte(
		"BEGIN:VCALENDAR\nBEGIN:VEVENT\nDTSTART:20260301T000010Z\nDURATION:PT15S\nX-MAINTNOTE-OBJECT-ID:a\nEND:VEVENT\nEND:VCALENDAR\n"), 0o600))
	s.await("/api/v1/report?match=a", `"excluded_seconds": 15,`)
}

// beside returns a directory of other people's data, which lies beside the repository.
func beside(t *testing.T, name string) string {
	dir, err := filepath.Abs(filepath.Join("../../shared", name))
	check(t, err)
	if _, err := os.Stat(dir); err != nil {
		t.Skip(err)
	}
	return dir
}

func TestCarriersNotices(t *testing.T) {
	t.Parallel()
	dir := beside(t, "notices")
	for _, c := range []struct {
		files, more, conn, from, to string
		want                        int
	}{
		{"ntt1.ics", "", "098776", "2018-08-01", "2018-09-01", 7980},
		{"ntt1.ics", "", "999999", "2018-08-01", "2018-09-01", 0},
		{"arelion1.ics", `match: "*"`, "any", "2021-08-01", "2021-09-01", 0},
		{"colt1.ics", "", "any", "2021-08-01", "2021-09-01", 0},
		{"colt1.ics", `match: "*"`, "any", "2021-08-01", "2021-09-01", 8 * 3600},
		{"pccw_planned.ics", "", "PCCW", "2024-11-01", "2025-01-01", 9 * 3600},
		{"pccw_*.ics", "", "PCCW", "2024-11-01", "2025-01-01", 8 * 3600},
	} {
		if c.conn == "PCCW" {
			c.conn = regexp.MustCompile(`OBJECT-ID.*?:(.*)`).FindStringSubmatch(readFile(t, filepath.Join(dir, "pccw_planned.ics")))[1]
		}
		config := writeConfig(t, fmt.Sprintf("maintenance: [{ics: %q, %s}]", filepath.Join(dir, c.files), c.more))
		records := fmt.Sprintf(`{"conn":%q,"ts":"%sT00:00:00Z",%s}`, c.conn, c.from, good)
		report := availd(t, records, "replay", "--config", config, "--from", c.from, "--to", c.to, "--output", "json", "-")
		if got := string(unmarshal[figures](t, report).Rows[0]["excluded_seconds"]); got != strconv.Itoa(c.want) {
			t.Errorf("%+v: got %s", c, got)
		}
	}
}

func TestAVendorsCSVTrace(t *testing.T) {
	t.Parallel()
	dir := beside(t, "traces/starlink-ferry-csv")
	args := append([]string{"replay", "--config", filepath.Join(dir, "config.yaml"), "--output", "json", filepath.Join(dir, "input.csv")},
		strings.Fields(readFile(t, filepath.Join(dir, "args")))...)
	check(t, unmarshal[figures](t, availd(t, "", args...)).differ(unmarshal[figures](t, readFile(t, filepath.Join(dir, "expected.json")))))
}

func TestPublishWarnsOfAFileThatRunsBackwards(t *testing.T) {
	t.Parallel()
	s := serve(t, t.TempDir())
	cmd := availdCommand(t.Context(), t, "publish", "--nats-url", s.nats, "-")
	cmd.Stdin = strings.NewReader(seconds("a", 60, 61, good) + seconds("b", 0, 1, good) + seconds("a", 0, 9, good))
	out, err := cmd.CombinedOutput()
	check(t, err)
	if strings.Count(string(out), "warning") != 1 || !strings.HasPrefix(string(out), "stdin:3: warning: this record is older") {
		t.Errorf("got %s", out)
	}
}
