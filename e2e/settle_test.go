package e2e

import (
	"encoding/json"
	"fmt"
	"net"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"
)

// settled returns the settlements of a statement in JSON as if they were the rows of a report.
func settled(tb testing.TB, text string) warnedReport {
	rows := unmarshal[struct{ Settlements []fields }](tb, text).Settlements
	for _, row := range rows {
		row["perspective"] = json.RawMessage(`"network"`)
	}
	return warnedReport{Rows: rows}
}

func newKey(t *testing.T) string {
	key := filepath.Join(t.TempDir(), "acme.key")
	availd(t, "", "keygen", key)
	return key
}

func TestCredits(t *testing.T) {
	commands, _ := filepath.Glob("../testdata/credits/*/command")
	if len(commands) == 0 {
		t.Fatal("no cases")
	}
	for _, command := range commands {
		dir := filepath.Dir(command)
		t.Run(filepath.Base(dir), func(t *testing.T) {
			t.Parallel()
			config, records, key := filepath.Join(dir, "config.yaml"), filepath.Join(dir, "input.ndjson"), newKey(t)
			args := strings.Fields(strings.NewReplacer("config.yaml", config, "input.ndjson", records).Replace(readFile(t, command)))
			want := unmarshal[expectation](t, readFile(t, filepath.Join(dir, "expected.json")))
			fromFiles := availd(t, "", append(args, "--output", "json")...)
			check(t, want.differ(settled(t, fromFiles)))

			signed := availd(t, "", append(args, "--sign", key)...)
			if verified := availd(t, signed, "verify", "-", "--key", key+".pub", "--output", "json"); verified != fromFiles {
				t.Errorf("the signed statement gives:\n%s", verified)
			}
			s := serve(t, t.TempDir(), "--config", config)
			s.publish(readFile(t, records))
			eventually(t, func() error {
				if got := availd(t, "", "settle", "--period", "2026-03", "--server", s.http, "--sign", key); got != signed {
					return fmt.Errorf("the daemon gives:\n%s\nand the files:\n%s", got, signed)
				}
				return nil
			})
		})
	}
}

func TestAKeyIsPrivateAndNeverOverwritten(t *testing.T) {
	t.Parallel()
	key := newKey(t)
	before := readFile(t, key)
	requireIn(t, fails(t, 1, "keygen", key), "never overwritten")
	if mode := must(os.Stat(key)).Mode().Perm(); mode != 0o600 || readFile(t, key) != before {
		t.Errorf("the key has the mode %s, or has changed", mode)
	}
	// A public key that is in the way leaves no private one behind.
	check(t, os.Remove(key))
	fails(t, 1, "keygen", key)
	if _, err := os.Stat(key); err == nil {
		t.Error("a key without its public half was left")
	}
}

const goldContract = `
profiles: {default: {method: y1563}}
contracts:
  gold:
    provider: Example Carrier
    customer: Example Stores
    currency: EUR
    charge: 1000
    cycle_day: %d
    claim_within: 30d
    credits: [{measure: downtime, each: outage, steps: [{at_least: 10s, pay: {amount: 25}}]}]
    cap: {amount: 500}
connections: [{match: "*", contract: gold}]
`

func TestOnlyAPeriodThatHasEndedAndIsDecidedCanBeClosed(t *testing.T) {
	t.Parallel()
	config := writeConfig(t, fmt.Sprintf(goldContract, 1))
	s := serve(t, t.TempDir(), "--config", config)
	closing := func(period string) []string {
		return []string{"settle", "--period", period, "--server", s.http, "--nats-url", s.nats, "--close"}
	}
	// Five bad seconds at the end may be the start of an outage.
	s.publish(seconds("a", 0, 100, good) + seconds("a", 100, 105, bad))
	s.await("/api/v1/report", `"available_seconds": 100,`)
	requireIn(t, fails(t, 1, closing("current")...), "has not ended")
	requireIn(t, fails(t, 1, closing("2026-03")...), `the last seconds of "a" are not decided`)
	s.publish(status("a", 104, "retire"))
	s.await("/api/v1/report", `"available_seconds": 105,`)
	requireIn(t, availd(t, "", closing("2026-03")...), "revision 1")
	if listed := s.entries(); len(listed) != 1 {
		t.Errorf("the journal has %+v", listed)
	}
	requireIn(t, fails(t, 1, "settle", "--from", "2026-03-01", "--server", s.http, "--nats-url", s.nats, "--close"), "give that with --period")

	// A new name does not hide that the closed figures have changed.
	s.reload(config, strings.Replace(fmt.Sprintf(goldContract, 1), "[{match:", "[{match: b, formerly: [a], contract: gold, until: 2026-03-10}, {match:", 1))
	s.await("/api/v1/report?name=b", `"code": "restated"`)
}

func TestFromAWatchedLineToAClaim(t *testing.T) {
	t.Parallel()
	listen := func(address string) net.Listener {
		return must(new(net.ListenConfig).Listen(t.Context(), "tcp", address))
	}
	line, began := listen("127.0.0.1:0"), time.Now()
	farFromToday := (began.UTC().Day()+13)%28 + 1
	dir, config := t.TempDir(), writeConfig(t, fmt.Sprintf(goldContract, farFromToday))
	s := launch(t, "watch", "shop=tcp://"+line.Addr().String(), "--config", config, "--data-dir", dir, "--nats-listen", "127.0.0.1:0", "--log-level", "info")
	s.await("/api/v1/connections", `"state_now": "available"`)

	// The line is cut until 16 s of that have been judged.
	check(t, line.Close())
	s.await("/api/v1/report?name=shop", `"unavailable_seconds": (1[6-9]|[2-9]\d),`)
	line = listen(line.Addr().String())
	defer func() { check(t, line.Close()) }()
	s.await("/api/v1/connections", `"state_now": "available"`)
	outage := unmarshal[struct {
		Outages []struct{ Start, End time.Time }
	}](t, s.body("/api/v1/report?name=shop")).Outages[0]
	stamp := func(at time.Time) string { return at.UTC().Format(time.RFC3339) }

	amend(t, s.nats, "", "journal", "exclude", "shop", "--from", stamp(outage.Start), "--to", stamp(outage.Start.Add(3*time.Second)), "--reason", "our power cut")
	amend(t, s.nats, "", "journal", "note", "shop", "--from", stamp(outage.Start), "--to", stamp(outage.End), "--reason", "fibre cut", "--ticket", "INC-42")
	key, period := newKey(t), began.UTC().AddDate(0, 0, 1-farFromToday).Format("2006-01")
	settle := func(more ...string) string {
		return availd(t, "", append([]string{"settle", "--period", period, "--from", stamp(began.Add(-time.Hour)), "--to", stamp(outage.End.Add(time.Second)), "--server", s.http}, more...)...)
	}
	closeIt := func() string { return settle("--sign", key, "--close", "--nats-url", s.nats) }
	first := closeIt()
	requireIn(t, first, "Example Carrier", "our power cut", "fibre cut (ticket INC-42)", "The credit is 25.00 EUR.", "It was measured every second.", "was not observed, and earns no credit")
	if closeIt() != first || settle("--close", "--nats-url", s.nats) != first {
		t.Error("a retry made another statement")
	}

	// The other party has nothing but the statement, the public key and its own list.
	elsewhere := t.TempDir()
	list := fmt.Sprintf("conn,start,end\nshop,%s,%s\n", stamp(outage.Start), stamp(outage.End.Add(-5*time.Second)))
	for name, text := range map[string]string{"claim.statement": first, "acme.key.pub": readFile(t, key+".pub"), "carrier.csv": list} {
		check(t, os.WriteFile(filepath.Join(elsewhere, name), []byte(text), 0o600))
	}
	there := func(args ...string) string {
		cmd := availdCommand(t.Context(), t, args...)
		cmd.Dir = elsewhere
		return string(must(cmd.Output()))
	}
	requireIn(t, there("verify", "claim.statement", "--key", "acme.key.pub"), "signed by acme", "25.00 EUR")
	compared := unmarshal[struct{ Connections []fields }](t, there("compare", "claim.statement", "carrier.csv", "--output", "json")).Connections[0]
	if string(compared["only_first_seconds"]) != "5" || string(compared["only_second_seconds"]) != "0" {
		t.Errorf("compare gives %s", compared)
	}

	// An outage from before the watch began turns up late.
	if strings.Contains(s.body("/api/v1/report"), "restated") {
		t.Error("the period is restated before anything has changed")
	}
	amend(t, s.nats, fmt.Sprintf("conn,start,end\nshop,%s,%s\n", stamp(began.Add(-30*time.Minute)), stamp(began.Add(-20*time.Minute))), "import", "--reason", "the old monitor", "-")
	requireIn(t, s.body("/api/v1/report"), `"code": "restated"`, "the credit was 25.00 EUR and is 50.00 EUR")
	second := closeIt()
	requireIn(t, second, "What has changed since revision 1", "the credit was 25.00 EUR and is 50.00 EUR")

	s.kill()
	s = serve(t, dir, "--config", config)
	if settle("--revision", "1") != first || settle("--revision", "latest") != second || strings.Contains(s.body("/api/v1/report"), "restated") {
		t.Error("a closed statement has changed, or the latest is restated")
	}
}
