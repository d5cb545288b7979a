package e2e

import (
	"encoding/json"
	"errors"
	"fmt"
	"math/rand/v2"
	"net/url"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"
)

// An expectation names the figures that matter, and the code of a warning that each name must have, or null for none.
// A name whose figures are null must have no row.
type expectation struct {
	Figures map[string]fields
	Warned  map[string]*string
}

type warnedReport struct {
	Rows     []fields
	Warnings []struct{ Name, Code, Text string }
}

func (r warnedReport) row(name string) fields {
	for _, row := range r.Rows {
		if string(row["name"]) == `"`+name+`"` && string(row["perspective"]) == `"network"` {
			return row
		}
	}
	return nil
}

func (e expectation) differ(got warnedReport) error {
	var errs []error
	for name, want := range e.Figures {
		row := got.row(name)
		if row == nil && want != nil {
			errs = append(errs, fmt.Errorf("%s has no row", name))
		}
		if row != nil && want == nil {
			errs = append(errs, fmt.Errorf("%s has a row", name))
		}
		for field, value := range want {
			var bounds [2]float64
			var have float64
			inBounds := json.Unmarshal(value, &bounds) == nil && json.Unmarshal(row[field], &have) == nil && bounds[0] <= have && have <= bounds[1]
			if !inBounds && !sameValue(string(row[field]), string(value)) {
				errs = append(errs, fmt.Errorf("%s: %s is %s, want %s", name, field, row[field], value))
			}
		}
	}
	for name, code := range e.Warned {
		var codes []string
		for _, w := range got.Warnings {
			if w.Name == name {
				codes = append(codes, w.Code)
			}
		}
		unwanted := code == nil && len(codes) > 0
		missing := code != nil && !slices.Contains(codes, *code)
		if unwanted || missing {
			errs = append(errs, fmt.Errorf("%s has the warnings %v", name, got.Warnings))
		}
	}
	return errors.Join(errs...)
}

func TestImperfectFeeds(t *testing.T) { runCases(t, "../testdata/feeds") }

func TestTheFilesThatOperatorsKeep(t *testing.T) { runCases(t, "../testdata/files") }

// runCases runs each case in a folder by replay, and through the daemon.
func runCases(t *testing.T, folder string) {
	dirs, _ := filepath.Glob(folder + "/*/command")
	if len(dirs) == 0 {
		t.Fatal("no cases")
	}
	for _, command := range dirs {
		dir := filepath.Dir(command)
		t.Run(filepath.Base(dir), func(t *testing.T) {
			t.Parallel()
			args := strings.Fields(readFile(t, command))
			for i, arg := range args {
				if _, err := os.Stat(filepath.Join(dir, arg)); err == nil {
					args[i] = filepath.Join(dir, arg)
				}
			}
			want := unmarshal[expectation](t, readFile(t, filepath.Join(dir, "expected.json")))
			replayed := unmarshal[warnedReport](t, availd(t, "", append(args, "--output", "json")...))
			check(t, want.differ(replayed))

			if strings.HasPrefix(filepath.Base(dir), "outage-list") {
				return // Only replay takes all of a report's range for available.
			}
			s, query := publishCase(t, args[1:])
			for name, figures := range want.Figures {
				if figures == nil {
					continue
				}
				end := replayed.row(name)["to"]
				last := unmarshal[time.Time](t, string(end)).Unix() - 1
				s.publish(fmt.Sprintf(`{"conn":%q,"ts":%d,"event":"retire"}`, name, last))
			}
			eventually(t, func() error {
				_, body := s.get("/api/v1/report?" + query)
				return want.differ(unmarshal[warnedReport](t, body))
			})
		})
	}
}

// publishCase gives each of replay's arguments to the command that takes it, and returns those that are left for the report.
func publishCase(t *testing.T, args []string) (s *server, query string) {
	var forServe, forPublish []string
	for i := 0; i < len(args); i++ {
		switch args[i] {
		case "--config":
			forServe, forPublish = append(forServe, args[i:i+2]...), append(forPublish, args[i:i+2]...)
		case "--method":
			forServe = append(forServe, args[i:i+2]...)
		case "--from", "--to", "--label":
			query += args[i][2:] + "=" + url.QueryEscape(args[i+1]) + "&"
		default:
			forPublish = append(forPublish, args[i])
			continue
		}
		i++
	}
	s = serve(t, t.TempDir(), forServe...)
	availd(t, "", append([]string{"publish", "--nats-url", s.nats}, forPublish...)...)
	return s, query
}

func TestAPipeAndLineProtocolAdviseAMethodToo(t *testing.T) {
	t.Parallel()
	s := serve(t, t.TempDir())
	s.publish(readFile(t, "../testdata/feeds/checks-slow-down/input.ndjson"))
	s.await("/api/v1/report?name=wan", `"method": "sampled".*"available_seconds": 5341, "unavailable_seconds": 700,`)
	s.await("/statement?period=2026-03", "sampled every 60 s")
	if _, page := s.get("/statement?period=2026-03"); strings.Contains(page, "to the second") {
		t.Errorf("the statement claims too much:\n%s", page)
	}

	var lines strings.Builder
	for i := range 5 {
		fmt.Fprintf(&lines, `my\ check,conn=a\ b sent=3i,lost=3i %d`+"\n", epoch+60*i)
	}
	s.publish(lines.String())
	s.await("/api/v1/report?name=a+b", `"method": "sampled".*"unavailable_seconds": 241,`)
}

// TestAdviceGivesTheRightFigure follows whatever a run advises, until one has nothing to say. The line is down for 600 s.
func TestAdviceGivesTheRightFigure(t *testing.T) {
	t.Parallel()
	advice := regexp.MustCompile(`use method ([\w-]+)(?:, with (flr: [\d/]+))?|set ((?:block|bridge|max_silence): \w+)`)
	for _, c := range []struct {
		method, up, down string
		step             int
	}{
		{"i357", `"sent":3,"lost":0`, `"sent":3,"lost":3`, 60},
		{"y1563", `"seconds":60,"sent":1,"lost":0`, `"seconds":60,"sent":1,"lost":1`, 60},
		{"x147-flr", `"seconds":300,"sent":1,"lost":0`, `"seconds":300,"sent":1,"lost":1`, 300},
		{"x147-flr, block: 30s", `"seconds":60,"sent":1,"lost":0`, `"seconds":60,"sent":1,"lost":1`, 60},
		{"x147-thresholds", `"sent":3,"lost":0`, `"sent":3,"lost":3`, 30},
		{"x147-thresholds", `"seconds":60,"setups":60,"setup_failures":0`, `"seconds":60,"setups":60,"setup_failures":60`, 60},
		{"x147-loopback", `"event":"loopback","ok":true`, `"event":"loopback","ok":false`, 60},
		{"y1563", `"event":"active"`, `"event":"inactive"`, 60},
		{"g826", `"blocks":9`, `"blocks":9,"errored_blocks":9`, 20},
		{"e550", `"setups":9`, `"setups":9,"setup_failures":9`, 5},
	} {
		var feed strings.Builder
		for at := 0; at < 3000; at += c.step {
			said := c.up
			if 1200 <= at && at < 1800 {
				said = c.down
			}
			feed.WriteString(seconds("a", at, at+1, said))
		}
		keys, followed := "method: "+c.method, 0
		for ; followed < 3; followed++ {
			cmd := availdCommand(t.Context(), t, "replay", "--output", "json", "--config", writeConfig(t, "profiles: {default: {"+keys+"}}"), "-")
			cmd.Stdin = strings.NewReader(feed.String())
			out, _ := cmd.CombinedOutput() // invalid records fail it, with advice
			m := advice.FindStringSubmatch(string(out))
			if m == nil {
				if got := unmarshal[warnedReport](t, afterFirstLine(string(out))); string(got.row("a")["unavailable_seconds"]) != "600" || len(got.Warnings) > 0 {
					t.Errorf("%+v, as %s: got %s", c, keys, out)
				}
				break
			}
			if m[1] != "" {
				keys = "method: " + m[1] + ", " + m[2]
			} else {
				keys += ", " + m[3]
			}
		}
		if followed != 1 {
			t.Errorf("%+v took %d pieces of advice, up to %s", c, followed, keys)
		}
	}
}

// afterFirstLine leaves out the line in which replay says what it has read.
func afterFirstLine(text string) string {
	_, rest, _ := strings.Cut(text, "\n")
	return rest
}

// naiveSampled returns the seconds that checks at the given times make available and unavailable.
func naiveSampled(times []int, down []bool) (seconds [2]int) {
	var steps []int
	for i, at := range times {
		held := 1
		if i+1 < len(times) {
			limit, step := 3600, times[i+1]-at
			if before := slices.Sorted(slices.Values(steps[max(len(steps)-9, 0):])); len(before) > 0 {
				limit = max(3*before[len(before)/2], 60)
			}
			if step <= limit {
				held = step
			}
			steps = append(steps, step)
		}
		if down[i] {
			seconds[1] += held
		} else {
			seconds[0] += held
		}
	}
	return seconds
}

func TestSampledAgreesWithANaiveModelAcrossKills(t *testing.T) {
	t.Parallel()
	const connections, lives, checksInLife = 20, 5, 30
	dice, dir := rand.New(rand.NewPCG(13, 1)), t.TempDir()
	feeds, want := make([]string, lives), expectation{Figures: map[string]fields{}}
	for c := range connections {
		name, pace := fmt.Sprint("wan-", c), 1+dice.IntN(120)
		var times []int
		var down []bool
		for i, at, failing := 0, 0, false; i < lives*checksInLife; i++ {
			at += []int{pace, pace, pace, pace + dice.IntN(12), 1 + dice.IntN(6*pace), 3 * pace}[dice.IntN(6)]
			failing = failing != (dice.IntN(5) == 0)
			times, down = append(times, at), append(down, failing)
			feeds[i/checksInLife] += seconds(name, at, at+1, map[bool]string{false: good, true: bad}[failing])
		}
		total := naiveSampled(times, down)
		want.Figures[name] = fields{"available_seconds": fmt.Append(nil, total[0]), "unavailable_seconds": fmt.Append(nil, total[1])}
	}
	check(t, want.differ(unmarshal[warnedReport](t, availd(t, strings.Join(feeds, ""), "replay", "--method", "sampled", "--output", "json", "-"))))

	var s *server
	for life, feed := range feeds {
		// Every second life leaves a checkpoint for the next to start from, and the others leave only the log.
		leavesCheckpoint := life%2 == 1
		args := []string{"--method", "sampled"}
		if leavesCheckpoint {
			args = append(args, quickTicks, quickCheckpoints)
		}
		s = serve(t, dir, args...)
		s.publish(feed)
		if leavesCheckpoint {
			availd(t, "", "backup", "--data-dir", dir, t.TempDir())
		}
		s.kill()
	}
	s = serve(t, dir, "--method", "sampled")
	eventually(t, func() error {
		_, body := s.get("/api/v1/report")
		return want.differ(unmarshal[warnedReport](t, body))
	})
}

func TestLateRecordsAreWarnedOfEverywhereAndOutlastARestart(t *testing.T) {
	t.Parallel()
	dir, config := t.TempDir(), writeConfig(t, `connections: [{match: "*", objective: {availability: 99%, min_observed: 50%}}]`)
	s := serve(t, dir, "--config", config)
	for conn, late := range map[string]string{"hidden": bad, "harmless": good} {
		s.publish(seconds(conn, 0, 60, good) + seconds(conn, 90, 150, good) + seconds(conn, 60, 90, late))
	}
	s.await("/api/v1/rejects", `"outcome": "late"`)
	s.stop()

	s = serve(t, dir, "--config", config)
	s.await("/api/v1/report?name=hidden", `"verdict": "undecided"`)
	s.await("/api/v1/report?name=hidden", `"30 records came too late to be judged; [^"]*availd import --from-log[^"]*", "code": "late", "from": "2026-03-01T00:01:00Z", "to": "2026-03-01T00:01:30Z"`)
	s.await("/api/v1/report?name=hidden&to=2026-03-01T00:01:00Z", `"verdict": "met"`)
	s.await("/api/v1/report?name=harmless", `"verdict": "met"(?s:.*)"code": "late"`)
	s.await("/connection?name=hidden", "30 records came too late")
}

func TestThePageTheAPIAndTheMetricsAgreeOnWhatIsUnobserved(t *testing.T) {
	t.Parallel()
	s, now := serve(t, t.TempDir(), "--method", "x147-status"), time.Now().Unix()
	status := func(conn string, ago int64, event string) string {
		return fmt.Sprintf(`{"conn":%q,"ts":%d,"event":%q}`+"\n", conn, now-ago, event)
	}
	s.publish(status("silent", 86400, "active") + status("well", 5, "active") +
		status("blind", 2000, "active") + status("blind", 1000, "unknown") + status("blind", 5, "unknown"))
	for conn, want := range map[string]struct{ state, seconds string }{
		"silent": {"unobserved", `86\d{3}`}, "blind": {"unobserved", `10\d\d`}, "well": {"available", "0"},
	} {
		s.await("/api/v1/connections?match="+conn, `"state": "available",\s+"state_now": "`+want.state+`"`)
		s.await("/connection?name="+conn, `class="state `+want.state+`"`)
		s.await("/metrics", `^availd_unobserved_for_seconds\{connection="`+conn+`"\} `+want.seconds+`$`)
	}
}

func TestPublishPutsAFileInOrderOfTime(t *testing.T) {
	t.Parallel()
	s, files := serve(t, t.TempDir()), newVault(t)
	rows := slices.Collect(strings.Lines(seconds("a", 0, 60, good) + seconds("a", 60, 90, bad) + seconds("a", 90, 150, good)))
	slices.Reverse(rows)
	var points strings.Builder
	for second := 149; second >= 0; second-- {
		fmt.Fprintf(&points, "link,conn=b sent=1i,lost=1i %d\n", epoch+second)
	}
	availd(t, "", "publish", "--nats-url", s.nats, files.put("newest-first.ndjson", strings.Join(rows, "")), files.put("points", points.String()))
	s.await("/api/v1/report?name=a", `"available_seconds": 120, "unavailable_seconds": 30,`)
	s.await("/api/v1/report?name=b", `"available_seconds": 0, "unavailable_seconds": 150,`)
	s.await("/metrics", `^availd_records_total\{outcome="late".* 0$`)
}
