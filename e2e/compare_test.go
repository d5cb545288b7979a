package e2e

import (
	"bytes"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

// A comparing is a directory with a signed statement of March 2026, in Paris, on a circuit that had two outages.
type comparing struct {
	t   *testing.T
	dir string
}

func newComparing(t *testing.T) comparing {
	c := comparing{t, t.TempDir()}
	c.write("config.yaml", `timezone: Europe/Paris
profiles:
  default: {method: x147-status}
contracts:
  gold:
    currency: EUR
    charge: 1000
    credits: [{measure: downtime, steps: [{at_least: 1h, pay: 10%}, {at_least: 2h, pay: 25%}]}]
connections:
  - {match: "*", contract: gold, labels: {circuit: C-17}}
`)
	c.write("status.csv", `conn,ts,status
paris,2026-03-01 00:00,up
paris,2026-03-05 10:00,down
paris,2026-03-05 11:00,up
paris,2026-03-30 10:00,down
paris,2026-03-30 11:30,up
paris,2026-03-31 00:00,up
`)
	c.run(0, "keygen acme.key")
	signed, _ := c.run(0, "settle --period 2026-03 --config config.yaml --sign acme.key status.csv")
	c.write("march.statement", signed)
	return c
}

func (c comparing) write(name, text string) {
	check(c.t, os.WriteFile(filepath.Join(c.dir, name), []byte(text), 0o600))
}

// run runs a command that must end with a status, and returns its standard output and error.
func (c comparing) run(status int, command string) (stdout, stderr string) {
	c.t.Helper()
	var out, errs bytes.Buffer
	cmd := availdCommand(c.t.Context(), c.t, strings.Fields(command)...)
	cmd.Dir, cmd.Stdout, cmd.Stderr = c.dir, &out, &errs
	err := cmd.Run()
	if cmd.ProcessState.ExitCode() != status {
		c.t.Fatalf("availd %s: %v, want status %d\n%s", command, err, status, &errs)
	}
	return out.String(), errs.String()
}

// says runs a command, whose outputs must hold some texts.
func (c comparing) says(status int, command string, texts ...string) {
	c.t.Helper()
	stdout, stderr := c.run(status, command)
	for _, text := range texts {
		if !strings.Contains(stdout+stderr, text) {
			c.t.Errorf("availd %s does not say %q:\n%s%s", command, text, stdout, stderr)
		}
	}
}

func TestCompareGivesTheSecondsAndCreditsOfEachSide(t *testing.T) {
	c := newComparing(t)
	c.write("carrier.csv", `Circuit ID,Start,End
C-17,2026-02-05 10:00,2026-02-05 11:00
C-17,2026-03-05 10:00:30,2026-03-05 11:00
C-17,2026-03-30 10:00,2026-03-30 10:20
C-17,2026-03-31 23:50,
`)
	out, _ := c.run(0, "compare march.statement carrier.csv --key acme.key.pub --output json")
	got := unmarshal[struct {
		Connections []struct {
			Name          string
			Agreed        int `json:"agreed_seconds"`
			OnlyFirst     int `json:"only_first_seconds"`
			OnlySecond    int `json:"only_second_seconds"`
			First, Second struct{ Credit string }
			Differences   []struct{ Kind string }
		}
	}](t, out)
	const want = "[{paris 4770 4230 600 {250.00} {100.00} [{times_differ} {only_second}]}]"
	if fmt.Sprint(got.Connections) != want {
		t.Errorf("got %v, want %s", got.Connections, want)
	}
	c.says(0, "compare carrier.csv march.statement",
		"The credit is 100.00 EUR by the first's outages and 250.00 EUR by the second's, a difference of 150.00 EUR.",
		"C-17 in the first, by the label circuit", "the second was not watching for 10 min", "1 outage outside the compared time")
	c.says(0, "compare march.statement march.statement", "agree on 2 outages", "No outage differs.")
	c.says(0, "compare carrier.csv carrier.csv --period 2026-03", "agree on 3 outages", "1 h 29 min 30 s", "No credit is worked out")
}

func TestCompareSuggestsTheZoneThatExplainsAShift(t *testing.T) {
	c := newComparing(t)
	c.write("utc.csv", "start,end\n2026-03-05 09:00,2026-03-05 10:00\n2026-03-30 08:00,2026-03-30 09:30\n")
	c.says(0, "compare march.statement utc.csv", "1 h earlier", "2 h earlier", "--timezone UTC.")
	c.says(0, "compare march.statement utc.csv --timezone UTC", "No outage differs.", "250.00 EUR by either side's")
}

func TestCompareTellsOfWhatItCannotRead(t *testing.T) {
	c := newComparing(t)
	c.write("bad.csv", "conn,start,end\nparis,2026-03-05 10:00,2026-03-05 11:00\nparis,soon,later\n")
	c.says(1, "compare march.statement bad.csv", "bad.csv:3:", "agree on 1 outage", "1 row that could not be read")
	c.says(1, "compare march.statement status.csv", "neither a statement nor a list")

	c.write("changed.statement", strings.Replace(readFile(t, filepath.Join(c.dir, "march.statement")), "250.00", "950.00", 1))
	c.says(1, "compare march.statement changed.statement", "does not follow")
	c.run(0, "keygen other.key")
	c.says(1, "compare march.statement march.statement --key other.key.pub", "not signed with this key")
	c.says(0, "compare march.statement march.statement --key other.key.pub --key acme.key.pub", "signed by")
	c.says(2, "compare bad.csv bad.csv --key acme.key.pub", "neither file is one")
	c.says(2, "compare march.statement bad.csv --tolerance -1s", "--tolerance")
}
