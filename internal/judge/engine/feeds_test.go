package engine_test

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"pgregory.net/rapid"
)

// epoch is second 0 of every test. It starts a block of any usual size.
const epoch = 1772323200

func oneOf[T any](t *rapid.T, label string, choices ...T) T {
	return rapid.SampledFrom(choices).Draw(t, label)
}

func drawSettings(t *rapid.T, method string) settings {
	s := settings{method: method, bidirectional: rapid.Bool().Draw(t, "bidirectional"), lateness: oneOf[int64](t, "lateness", 2, 0, 14), maxSilence: -1}
	switch method {
	case "i357":
		s.continuity = oneOf(t, "continuity_check", "auto", "true", "false")
		fallthrough
	case "y1563", "g826", "e550":
		s.window, s.bridge = oneOf[int64](t, "window", 10, 3), oneOf[int64](t, "bridge", 1, 0, 3, 14)
		s.bidirectional = s.bidirectional && method != "e550"
	case "x137":
		s.criteria = []string{"cep_cfp", "throughput", "rer", "resets", "pdp", "link"}
	case "x147-loopback":
		s.interval = oneOf[int64](t, "interval", 1, 2, 5)
	case "sampled":
		s.maxGap = oneOf[int64](t, "max_gap", 0, 0, 5, 30)
	case "x147-flr":
		s.criteria = []string{"flr_c", "flr_e"}
	case "x147-thresholds":
		s.criteria = []string{"flr_c", "flr_e", "rfer", "efr", "cep_cfp", "pdp"}
	}
	if s.reads("inactive") && method != "sampled" {
		s.maxSilence = oneOf[int64](t, "max_silence", -1, 0, 4, 15)
	}
	if s.blocks() {
		s.block, s.noCIR = oneOf[int64](t, "block", 10, 15, 30), rapid.Bool().Draw(t, "cir: 0")
		if method == "x137" {
			s.block, s.noCIR = 300, false
		}
		if rapid.Bool().Draw(t, "subset") {
			s.criteria = rapid.SliceOfN(rapid.SampledFrom(s.criteria), 1, 3).Draw(t, "criteria")
		}
	}
	return s
}

func (s settings) takesPolls() bool {
	return s.blocks() || s.method == "x147-status" || s.method == "sampled"
}

// disorder is how late a record may come; the rest of lateness is for the period of heartbeats.
func (s settings) disorder() int64 { return s.lateness / 2 }

func (s settings) yaml() string {
	keys := fmt.Sprintf("method: %s, bidirectional: %t, lateness: %ds", s.method, s.bidirectional, s.lateness)
	switch {
	case s.method == "i357":
		keys += fmt.Sprintf(", continuity_check: %s, window: %d, bridge: %ds", s.continuity, s.window, s.bridge)
	case s.method == "e550":
		keys += fmt.Sprintf(", min_fault: %ds, bridge: %ds", s.window, s.bridge)
	case s.window > 0:
		keys += fmt.Sprintf(", window: %d, bridge: %ds", s.window, s.bridge)
	case s.method == "x147-loopback":
		keys += fmt.Sprintf(", interval: %ds", s.interval)
	case s.blocks():
		keys += fmt.Sprintf(", block: %ds, criteria: [%s]", s.block, strings.Join(s.criteria, ", "))
	}
	if s.maxGap > 0 {
		keys += fmt.Sprintf(", max_gap: %ds", s.maxGap)
	}
	if s.noCIR {
		keys += ", cir: 0"
	}
	if s.maxSilence >= 0 {
		keys += fmt.Sprintf(", max_silence: %ds", s.maxSilence)
	}
	return "profiles: {default: {" + keys + "}}"
}

func (r row) json() string {
	text := fmt.Sprintf(`{"ts":%d.%d,"seq":%d,"seconds":%d,"source":%q,"ok":%t`, r.second, r.tenths, r.seq, r.seconds, r.source, r.ok)
	if r.conn != "" {
		text += fmt.Sprintf(`,"conn":%q`, r.conn)
	}
	if r.event != "" {
		text += fmt.Sprintf(`,"event":%q`, r.event)
	}
	if r.rev {
		text += `,"dir":"rev"`
	}
	for _, name := range slices.Sorted(maps.Keys(r.counts)) {
		text += fmt.Sprintf(`,%q:%d`, name, r.counts[name])
	}
	return text + "}"
}

// polled returns a long record that says of each of its seconds what r does. Rare events stay rare.
func (r row) polled(seconds int64) row {
	r.seconds, r.counts = seconds, maps.Clone(r.counts)
	for name := range r.counts {
		if name != "resets" && name != "disconnects" && !strings.HasPrefix(name, "setup") {
			r.counts[name] *= uint64(seconds)
		}
	}
	return r
}

func (r row) GoString() string { return r.json() }

// Things to say, on and around each threshold.
var (
	cellSayings = []row{
		{counts: counts{"sent": 2048, "lost": 2}}, {counts: counts{"sent": 2047, "received": 2045}},
		{counts: counts{"sent": 9, "lost": 12}}, {counts: counts{"sent": 0, "lost": 0}},
		{counts: counts{"received": 7}}, {counts: counts{"received": 0}}, {counts: counts{"received": 0, "cc": 1, "ais": 1}},
		{counts: counts{"blocks": 32, "secb": 1}}, {counts: counts{"blocks": 31, "secb": 1}},
		{event: "cc"}, {event: "ais"}, {event: "inactive"},
		{event: "pm", counts: counts{"sent": 128, "lost": 0, "errored": 4}}, {event: "pm", counts: counts{"sent": 128, "lost": 4}},
		{event: "pm", counts: counts{"sent": 128, "received": 133}}, {event: "pm", counts: counts{"sent": 0, "lost": 0}},
	}
	frameSayings = []row{
		{counts: counts{"sent": 100, "lost": 10}}, {counts: counts{"received": 89, "lost": 11}}, {counts: counts{"sent": 7, "lost": 1}},
		{counts: counts{"sent": 0, "lost": 0}}, {counts: counts{"received": 100, "errored": 1}}, {counts: counts{"received_de": 50, "errored": 1}},
		{counts: counts{"sent_de": 100, "lost_de": 25}}, {counts: counts{"sent_de": 100, "received_de": 60}},
		{counts: counts{"extra": 1}}, {counts: counts{"disconnects": 1}}, {counts: counts{"ais": 1}},
		{counts: counts{"setups": 1, "setup_failures": 1}}, {counts: counts{"setups": 10, "setup_failures": 9}},
		{event: "active"}, {event: "active"}, {event: "inactive"}, {event: "ais"}, {event: "unknown"}, {event: "disabled"},
	}
	sayings = map[string][]row{
		"i357": cellSayings, "x147-thresholds": frameSayings, "x147-flr": frameSayings,
		"x147-status": {{event: "active"}, {event: "inactive"}, {counts: counts{"received": 1}}, {event: "cc"}, {event: "unknown"}, {event: "disabled"}},
		"sampled": {
			{counts: counts{"sent": 4, "lost": 2}}, {counts: counts{"sent": 3, "lost": 2}}, {counts: counts{"sent": 1, "lost": 1}},
			{counts: counts{"sent": 0, "lost": 0}}, {counts: counts{"received": 1}}, {counts: counts{"ais": 1}}, {counts: counts{"resets": 1}},
			{event: "active"}, {event: "inactive"}, {event: "unknown"}, {event: "disabled"},
			{event: "ais"}, {event: "loopback", ok: true}, {event: "loopback"}, {event: "cc"},
		},
		"x137": {
			{counts: counts{"bits_offered": 80, "bits": 80}}, {counts: counts{"bits_offered": 80, "bits": 79}}, {counts: counts{"bits_offered": 79}},
			{counts: counts{"bits": 1000, "bit_errors": 1}}, {counts: counts{"bits": 999, "bit_errors": 1}},
			{counts: counts{"link_down_ms": 10}}, {counts: counts{"link_down_ms": 11}}, {counts: counts{"link_down_ms": 1000}},
			{counts: counts{"busy_ms": 999}}, {counts: counts{"busy_ms": 1000}}, {counts: counts{"resets": 1}}, {counts: counts{"disconnects": 1}},
			{counts: counts{"setups": 1, "setup_failures": 1}}, {counts: counts{"setups": 10, "setup_failures": 9}},
			{counts: counts{"ais": 1}}, {event: "active"}, {event: "active"}, {event: "inactive"}, {event: "unknown"}, {event: "disabled"},
		},
		"y1563": {
			{counts: counts{"sent": 10, "lost": 5}}, {counts: counts{"sent": 9, "lost": 5}}, {counts: counts{"sent": 0, "lost": 0}},
			{counts: counts{"received": 1}}, {event: "ais"}, {event: "cc"},
		},
		"g826": {
			{counts: counts{"blocks": 100, "errored_blocks": 29}}, {counts: counts{"blocks": 100, "errored_blocks": 30}},
			{counts: counts{"errored_blocks": 1}}, {counts: counts{"ais": 1}}, {event: "ais"},
		},
		"e550": {
			{counts: counts{"setups": 7}}, {counts: counts{"setups": 7, "setup_failures": 1}}, {counts: counts{"setups": 7, "setup_failures": 7}},
			{counts: counts{"setups": 3, "setup_failures": 4}}, {counts: counts{"setup_failures": 1}}, {event: "ais"},
		},
		"x147-loopback": {
			{event: "loopback", ok: true}, {event: "loopback"}, {counts: counts{"received": 0}},
			{counts: counts{"received_de": 2}}, {counts: counts{"sent": 5, "lost": 4}}, {event: "active"},
		},
	}
)

// A freedom is something that a feed may do in replay but that the daemon may judge otherwise.
type freedom struct {
	overlaps bool // polls overlap, heartbeats outlast lateness, sources change, and connections retire
	ties     bool // records that differ share a ts and a seq, so that their rows matter
}

// drawRows returns a few minutes of a few feeds: each is spells of saying one
// thing, which overlap and leave gaps, and so is each collector's heartbeat.
func drawRows(t *rapid.T, s settings, may freedom) (rows []row) {
	seq := 0
	spells := func(length func(row) int64, say func() row) {
		at, polled := int64(epoch)+rapid.Int64Range(0, 12).Draw(t, "start"), int64(0)
		for range rapid.IntRange(0, 7).Draw(t, "spells") {
			r := say()
			seq++
			if may.ties {
				r.seq = rapid.IntRange(0, 1).Draw(t, "seq")
			} else {
				r.seq = seq
			}
			r.tenths, r.seconds = oneOf(t, "tenths", 0, 5), length(r)
			stretch := int64(1)
			if s.method == "x137" && r.event == "" && rapid.Bool().Draw(t, "poll") {
				r, stretch = r.polled(oneOf[int64](t, "seconds", 60, 150)), 12
			}
			step := r.seconds + oneOf[int64](t, "skip", 0, 0, 0, 1, 2)
			if s.method == "sampled" && r.event != "heartbeat" {
				stretch = oneOf[int64](t, "pace", 1, 1, 5, 21, 60, 70, 200)
				step = max(step, stretch)
			}
			if !may.overlaps && (s.method == "sampled" || r.event == "" && s.takesPolls()) {
				at = max(at, polled)
			}
			for end := at + stretch*oneOf[int64](t, "length", 1, 2, 5, 8, 9, 10, 11, 24); at < end; at += step {
				r.second = at
				rows = append(rows, r)
			}
			polled = max(polled, at)
			at = max(epoch, at+oneOf[int64](t, "pause", 0, 0, 0, 1, 2, 5, 16, 45, -3, -12))
		}
	}
	length := func(r row) int64 {
		if r.event == "heartbeat" && !may.overlaps {
			return rapid.Int64Range(1, max(s.lateness-s.disorder(), 1)).Draw(t, "period")
		}
		if r.event == "heartbeat" || r.event == "" && s.takesPolls() {
			return oneOf[int64](t, "seconds", 1, 1, 3, 7, 20)
		}
		return 1
	}

	for _, feed := range []row{{conn: "a", source: "x"}, {conn: "a", source: "y", rev: true}, {conn: "b", source: "x"}} {
		spells(length, func() row {
			r := oneOf(t, "saying", sayings[s.method]...)
			r.conn, r.source, r.rev = feed.conn, feed.source, feed.rev
			if may.overlaps {
				r.source = oneOf(t, "source", feed.source, feed.source, "z")
			}
			return r
		})
	}
	for _, source := range []string{"x", "y"} {
		spells(length, func() row { return row{event: "heartbeat", source: source} })
	}
	if may.overlaps {
		for _, at := range rapid.SliceOfN(rapid.Int64Range(epoch, epoch+120), 0, 2).Draw(t, "retires") {
			rows = append(rows, row{conn: "a", event: "retire", second: at, seconds: 1})
		}
	}
	if len(rows) > 0 {
		rows = append(rows, rapid.SliceOfN(rapid.SampledFrom(rows), 0, 5).Draw(t, "sent again")...)
	}
	return rows
}
