package e2e

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
)

// A track has a letter for each second: a for available, u for unavailable, and 0 for unobserved.
type track [900]byte

// randomTrack returns a track, and the status records that give it.
func randomTrack(dice *rand.Rand, conn string, from, to int) (tr track, records string) {
	for second := from; second < to; {
		pick := dice.IntN(5)
		records += status(conn, second, []string{"active", "active", "inactive", "inactive", "unknown"}[pick])
		for end := min(second+1+dice.IntN(50), to); second < end; second++ {
			tr[second] = "aauu\x00"[pick]
		}
	}
	return tr, records + status(conn, to, "unknown") + status(conn, to+50, "unknown")
}

// A correction is an exclusion or an import, as the model keeps it.
type correction struct {
	id, name string
	from, to int
	imported *track
	replaces bool
}

// A journalModel works figures out second by second. The daemons have the same contract, in modelConfig.
type journalModel struct {
	measured    map[string]track
	corrections []correction
}

const modelConfig = `
profiles: {default: {method: x147-status}}
nats: {replicas: 3, max_bytes: 64MiB}
metrics: {periods: [total]}
paths: {site: {parallel: [plain, far]}}
connections:
  - {match: far, via: uplink}
  - {match: new, formerly: [old]}
`

// stateOf returns the state of a name at a second, with former between what was measured and what imports fill.
func (m *journalModel) stateOf(name string, second int, former byte) byte {
	var replacing, filling byte
	for _, c := range m.corrections {
		if c.name != name || c.imported == nil || c.imported[second] == 0 {
			continue
		}
		if c.replaces {
			replacing = c.imported[second]
		}
		if filling == 0 {
			filling = c.imported[second]
		}
	}
	for _, state := range []byte{replacing, m.measured[name][second], former} {
		if state != 0 {
			return state
		}
	}
	return filling
}

func (m *journalModel) state(name string, second int) byte {
	own := m.stateOf(name, second, 0)
	switch name {
	case "new":
		return m.stateOf(name, second, m.stateOf("old", second, 0))
	case "far":
		if own == 'u' && m.state("uplink", second) == 'u' {
			return 0
		}
	case "site":
		a, b := m.state("plain", second), m.state("far", second)
		if a == 'a' || b == 'a' {
			return 'a'
		}
		return a & b
	}
	return own
}

// row returns the figures of a name as its row in JSON has them.
func (m *journalModel) row(name string) string {
	count, outages, down := map[byte]int{}, 0, false
	for second := range len(track{}) {
		state := m.state(name, second)
		if slices.ContainsFunc(m.corrections, func(c correction) bool {
			isNamed := c.name == name || (name == "new" && c.name == "old")
			return isNamed && c.imported == nil && c.from <= second && second < c.to
		}) {
			state = 'x'
		}
		count[state]++
		if state == 'u' && !down {
			outages++
		}
		down = state == 'u' || (down && state != 'a')
	}
	return fmt.Sprintf(`"available_seconds": %d, "unavailable_seconds": %d, "idle_seconds": 0, "unobserved_seconds": %d, "excluded_seconds": %d, "outages": %d,`,
		count['a'], count['u'], count[0], count['x'], outages)
}

func (m *journalModel) differ(s *server) error {
	_, report := s.get(fmt.Sprintf("/api/v1/report?from=%d&to=%d", epoch, epoch+len(track{})))
	for _, name := range []string{"plain", "uplink", "far", "new", "site"} {
		_, rest, _ := strings.Cut(report, `"name": "`+name+`"`)
		if line, _, _ := strings.Cut(rest, "\n"); !strings.Contains(line, m.row(name)) {
			return fmt.Errorf("%s has %s\nwant %s", name, line, m.row(name))
		}
	}
	return s.gaugesEqualReports("total")
}

// correct makes a random entry, in the journal at url and in m.
func (m *journalModel) correct(t *testing.T, dice *rand.Rand, url, reason string) {
	c := correction{name: []string{"plain", "uplink", "far", "old", "new"}[dice.IntN(5)], from: dice.IntN(700)}
	c.to = c.from + 60 + dice.IntN(140)
	switch pick := dice.IntN(5); {
	case pick == 0 && len(m.corrections) > 0:
		i := dice.IntN(len(m.corrections))
		amend(t, url, "", "journal", "revoke", m.corrections[i].id, "--reason", reason)
		m.corrections = slices.Delete(m.corrections, i, i+1)
		return
	case pick == 1:
		c.id = amend(t, url, "", "journal", "exclude", c.name, "--from", fmt.Sprint(epoch+c.from), "--to", fmt.Sprint(epoch+c.to), "--reason", reason).ID
	default:
		imported, records := randomTrack(dice, c.name, c.from, c.to)
		if imported == (track{}) {
			return
		}
		c.imported, c.replaces = &imported, pick == 2
		c.id = amend(t, url, records, "import", "--reason", reason, fmt.Sprint("--replace=", c.replaces), "-").ID
	}
	m.corrections = append(m.corrections, c)
}

func TestRandomJournalsAgreeWithACountOfEachSecondOnBothReplicas(t *testing.T) {
	c := newCluster(t) // before the test goes parallel, since ports are picked by one test at a time
	t.Parallel()
	for i := range c.nodes {
		c.start(i)
	}
	url, config := urls("availd", c.addresses()), writeConfig(t, modelConfig)
	dirs, replicas := [2]string{t.TempDir(), t.TempDir()}, [2]*server{}
	start := func(i int) {
		replicas[i] = launch(t, "serve", "--config", config, "--data-dir", dirs[i], "--nats-url", url, quickCheckpoints)
		replicas[i].await("/-/ready", "^ready")
	}
	start(0)
	start(1)

	dice := rand.New(rand.NewPCG(*faultSeed, 17))
	m := &journalModel{measured: map[string]track{}}
	for _, name := range []string{"plain", "uplink", "far", "old", "new"} {
		life := map[string][2]int{"old": {0, 450}, "new": {400, 800}}[name]
		if life[1] == 0 {
			life = [2]int{100, 800}
		}
		var records string
		m.measured[name], records = randomTrack(dice, name, life[0], life[1])
		availd(t, records, "publish", "--nats-url", url, "-")
	}
	for round := range 30 {
		for _, s := range replicas {
			eventually(t, func() error { return m.differ(s) })
		}
		if round%8 != 7 {
			m.correct(t, dice, url, fmt.Sprint("round ", round))
			continue
		}
		// The entry is made while one replica is dead.
		victim := dice.IntN(2)
		replicas[victim].kill()
		m.correct(t, dice, url, fmt.Sprint("round ", round))
		start(victim)
	}
	if first, second := replicas[0].body("/api/v1/journal"), replicas[1].body("/api/v1/journal"); first != second {
		t.Errorf("the replicas' journals differ:\n%s\n%s", first, second)
	}
	c.healthy("AVAILD_JOURNAL")
	for _, s := range replicas {
		s.stop()
	}
}
