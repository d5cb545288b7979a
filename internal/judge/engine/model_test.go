package engine_test

import (
	"cmp"
	"maps"
	"math/big"
	"slices"

	"github.com/availd/availd/internal/model/timeline"
)

// This file is docs/reference/methods.md written out naively: it holds all of the input,
// visits every second, and shares no code with the engine or the methods.

// A row is a record as a collector writes it.
type row struct {
	conn, source, event string
	rev, ok             bool
	second, seconds     int64
	tenths, seq         int
	counts              counts
}

type counts map[string]uint64

// settings are a profile. Thresholds have their defaults.
type settings struct {
	method, continuity                        string
	bidirectional, noCIR                      bool
	window, bridge, block, interval, lateness int64
	maxSilence                                int64 // negative: no limit
	maxGap                                    int64 // 0: auto
	criteria                                  []string
}

func (s settings) blocks() bool {
	return s.method == "x147-thresholds" || s.method == "x147-flr" || s.method == "x137"
}

func (s settings) reads(event string) bool {
	if event == "unknown" || event == "disabled" {
		event = "inactive"
	}
	return event == "" || event == "covered" || slices.Contains(map[string][]string{
		"i357":            {"pm", "cc", "ais"},
		"x147-thresholds": {"inactive", "active", "ais"},
		"x147-status":     {"inactive", "active"},
		"x147-loopback":   {"loopback"},
		"x137":            {"inactive", "active"},
		"y1563":           {"ais"},
		"g826":            {"ais"},
		"sampled":         {"inactive", "active", "ais", "loopback"},
	}[s.method], event)
}

func (s settings) grain() int64 {
	switch {
	case s.blocks():
		return s.block
	case s.method == "i357":
		return 10
	}
	return 1
}

// states gives each second one; a second that it lacks is unobserved.
type states map[int64]timeline.State

func (st states) at(t int64) timeline.State {
	if state, ok := st[t]; ok {
		return state
	}
	return timeline.Unobserved
}

type modelSecond struct {
	counts        counts
	counters, pms []row // those taken
	status        string
	reply, failed bool
	sample        bool // a record other than a heartbeat began in it
	inFault       bool // a longer sample that is down covers it
}

type modelDirection struct {
	seconds map[int64]*modelSecond
	source  string
	denied  map[int64]float64 // its connection's
}

type modelConn struct {
	dirs   [2]*modelDirection
	floor  int64
	judged [2]states // by perspective
	denied map[int64]float64
}

// model returns each connection, judged.
func model(s settings, rows []row) map[string]*modelConn {
	conns := map[string]*modelConn{}
	for _, r := range inReplayOrder(s, rows) {
		if r.event == "heartbeat" {
			for _, c := range conns {
				for _, d := range c.dirs {
					if d != nil && d.source == r.source && s.method != "sampled" {
						d.observe(r.second)
					}
				}
			}
			continue
		}
		if conns[r.conn] == nil {
			conns[r.conn] = &modelConn{judged: [2]states{{}, {}}, denied: map[int64]float64{}}
		}
		switch c := conns[r.conn]; {
		case r.rev && !s.bidirectional, r.event != "retire" && !s.reads(r.event): // it has a row all the same, for its warning
		case r.event == "retire":
			c.finish(s)
			c.floor = (r.second/s.grain() + 1) * s.grain()
		case r.second >= c.floor:
			c.take(r)
		}
	}
	for _, c := range conns {
		c.finish(s)
	}
	return conns
}

// inReplayOrder makes one-second records of rows, and sorts them.
func inReplayOrder(s settings, rows []row) (all []row) {
	for _, r := range rows {
		whole := derived(r.counts)
		for i := range r.seconds {
			one := r
			one.second, one.counts = r.second+i, counts{}
			for name, c := range whole {
				one.counts[name] = c*uint64(i+1)/uint64(r.seconds) - c*uint64(i)/uint64(r.seconds)
			}
			if s.method == "sampled" && r.event == "" { // it is never spread
				one.counts = whole
				if i > 0 {
					one.event, one.counts, one.ok = "covered", nil, (&modelSecond{counts: whole}).asSample() != timeline.Unavailable
				}
			}
			all = append(all, one)
		}
	}
	slices.SortStableFunc(all, replayOrder)
	return all
}

func replayOrder(a, b row) int {
	last := func(r row) int { return slices.Index([]string{"heartbeat", "retire"}, r.event) }
	return cmp.Or(cmp.Compare(a.second, b.second), cmp.Compare(last(a), last(b)), cmp.Compare(a.tenths, b.tenths), cmp.Compare(a.seq, b.seq))
}

func derived(given counts) counts {
	c := maps.Clone(given)
	for _, kind := range []string{"", "_de"} {
		sent, hasSent := c["sent"+kind]
		received, hasReceived := c["received"+kind]
		lost, hasLost := c["lost"+kind]
		switch {
		case hasSent && hasReceived && !hasLost:
			lost = uint64(max(int64(sent)-int64(received), 0))
		case hasSent && hasLost && !hasReceived:
			received = uint64(max(int64(sent)-int64(lost), 0))
		case hasReceived && hasLost && !hasSent:
			sent = received + lost
		case !hasSent:
			continue
		}
		c["sent"+kind], c["received"+kind], c["lost"+kind] = sent, received, min(lost, sent)
	}
	return c
}

func (d *modelDirection) observe(t int64) *modelSecond {
	if d.seconds[t] == nil {
		d.seconds[t] = &modelSecond{counts: counts{}}
	}
	return d.seconds[t]
}

func repeats(r row, taken []row) bool {
	return slices.ContainsFunc(taken, func(old row) bool {
		common := false
		for name := range r.counts {
			_, has := old.counts[name]
			common = common || has
		}
		return replayOrder(r, old) < 0 || replayOrder(r, old) == 0 && common
	})
}

func (c *modelConn) take(r row) {
	i := 0
	if r.rev {
		i = 1
	}
	if c.dirs[i] == nil {
		c.dirs[i] = &modelDirection{seconds: map[int64]*modelSecond{}, denied: c.denied}
	}
	sec, adds := c.dirs[i].observe(r.second), r.counts
	sec.sample = sec.sample || r.event != "covered"
	switch r.event {
	case "covered":
		sec.inFault = sec.inFault || !r.ok
	case "":
		if repeats(r, sec.counters) {
			return
		}
		sec.counters = append(sec.counters, r)
	case "pm":
		if repeats(r, sec.pms) {
			return
		}
		sec.pms = append(sec.pms, r)
		sent, received := adds["sent"], adds["received"]
		if (max(sent, received)-min(sent, received)+adds["errored"])*32 > sent {
			adds = counts{"blocks": 1, "secb": 1}
		} else {
			adds = counts{"blocks": 1, "sent": sent, "lost": adds["lost"]}
		}
	case "cc", "ais":
		adds = counts{r.event: 1}
	case "loopback":
		sec.reply, sec.failed = sec.reply || r.ok, sec.failed || !r.ok
	default:
		sec.status = r.event
	}
	for name, n := range adds {
		sec.counts[name] += n
	}
	c.dirs[i].source = r.source
}

// finish judges the records since the last retire.
func (c *modelConn) finish(s settings) {
	fwd, rev := c.dirs[0].judge(s), c.dirs[1].judge(s)
	for p := range c.judged {
		if !s.bidirectional {
			maps.Copy(c.judged[p], fwd[p])
			continue
		}
		for _, t := range slices.Concat(slices.Collect(maps.Keys(fwd[p])), slices.Collect(maps.Keys(rev[p]))) {
			for _, state := range []timeline.State{timeline.Unavailable, timeline.Unobserved, timeline.Available, timeline.Idle} {
				if fwd[p].at(t) == state || rev[p].at(t) == state {
					c.judged[p][t] = state
					break
				}
			}
		}
	}
	c.dirs = [2]*modelDirection{}
}

func (d *modelDirection) judge(s settings) [2]states {
	if d == nil {
		return [2]states{}
	}
	times := slices.Sorted(maps.Keys(d.seconds))
	switch s.method {
	case "i357":
		return d.judgeCells(s, times)
	case "y1563", "g826", "e550":
		return [2]states{d.judgeRuns(s, times)}
	case "x147-loopback":
		return [2]states{d.judgeLoopbacks(s, times)}
	case "sampled":
		return [2]states{d.judgeSamples(s, times)}
	case "x147-status":
		return [2]states{d.statuses(s, times)}
	default:
		return [2]states{d.judgeBlocks(s, times)}
	}
}

func over(n, d uint64, num, den int64) bool {
	return d != 0 && big.NewRat(int64(n), int64(d)).Cmp(big.NewRat(num, den)) > 0
}

// bridged returns the seconds at times, with copies in the short gaps between them.
func (d *modelDirection) bridged(s settings, times []int64) map[int64]*modelSecond {
	seconds := map[int64]*modelSecond{}
	for i, t := range times {
		seconds[t] = d.seconds[t]
		if i > 0 && t-times[i-1]-1 <= s.bridge {
			for gap := times[i-1] + 1; gap < t; gap++ {
				seconds[gap] = d.seconds[times[i-1]]
			}
		}
	}
	return seconds
}

func tenSecondRule(s settings, ses map[int64]bool) states {
	st, down := states{}, false
	for _, t := range slices.Sorted(maps.Keys(ses)) {
		flips := true
		for ahead := t; ahead < t+s.window; ahead++ {
			severe, judged := ses[ahead]
			flips = flips && judged && severe != down
		}
		down = down != flips
		st[t] = upOrDown(!down)
	}
	return st
}

// judgeRuns is for the methods to which a second may show nothing.
func (d *modelDirection) judgeRuns(s settings, times []int64) states {
	st := states{}
	for _, t := range times {
		st[t] = timeline.Idle
	}
	seconds := d.bridged(s, slices.DeleteFunc(times, func(t int64) bool {
		c := d.seconds[t].counts
		return map[string]uint64{"y1563": c["sent"] + c["received"] + c["ais"], "g826": c["blocks"] + c["ais"], "e550": c["setups"]}[s.method] == 0
	}))
	bad := map[int64]bool{}
	for t, sec := range seconds {
		c := sec.counts
		bad[t] = map[string]bool{
			"y1563": c["ais"] > 0 || 2*c["lost"] > c["sent"],
			"g826":  c["ais"] > 0 || 10*c["errored_blocks"] >= 3*c["blocks"],
			"e550":  c["setup_failures"] > 0,
		}[s.method]
	}
	if s.method != "e550" {
		maps.Copy(st, tenSecondRule(s, bad))
		return st
	}

	for t, sec := range seconds {
		first, last := t, t
		for bad[t] && bad[first-1] {
			first--
		}
		for bad[t] && bad[last+1] {
			last++
		}
		fault, share := bad[t] && last-first+1 >= s.window, float64(sec.counts["setup_failures"])/float64(sec.counts["setups"])
		st[t] = upOrDown(!fault || share < 1)
		if fault && share < 1 {
			d.denied[t] = share
		}
	}
	return st
}

func (d *modelDirection) judgeCells(s settings, times []int64) [2]states {
	seconds := d.bridged(s, times)
	times = slices.Sorted(maps.Keys(seconds))

	ses, bad, good := map[int64]bool{}, map[int64]int{}, map[int64]int{}
	hadCC := false
	for _, t := range times {
		c := seconds[t].counts
		_, givesSent := c["sent"]
		hadCC = hadCC || c["cc"] > 0
		traffic := c["sent"]+c["received"]+c["blocks"] > 0
		switch {
		case traffic:
			ses[t] = over(c["lost"], c["sent"], 1, 1024) || over(c["secb"], c["blocks"], 1, 32)
		case s.continuity == "false", s.continuity == "auto" && givesSent && !hadCC:
			ses[t] = c["ais"] > 0
		default:
			ses[t] = c["cc"] == 0
		}
		if ses[t] && (traffic || !givesSent) {
			bad[t/10]++
		} else if traffic {
			good[t/10]++
		}
	}

	service := states{}
	for _, t := range times {
		state := timeline.Idle
		if bad[t/10] >= 8 {
			state = timeline.Unavailable
		} else if good[t/10] >= 3 {
			state = timeline.Available
		}
		for i := range int64(10) {
			service[t/10*10+i] = state
		}
	}
	return [2]states{tenSecondRule(s, ses), service}
}

func upOrDown(up bool) timeline.State {
	if up {
		return timeline.Available
	}
	return timeline.Unavailable
}

var stateOfStatus = map[string]timeline.State{
	"active": timeline.Available, "inactive": timeline.Unavailable, "unknown": timeline.Unobserved, "disabled": timeline.Idle,
}

func (d *modelDirection) statuses(s settings, times []int64) states {
	st, status := states{}, "active"
	for i, t := range times {
		status = cmp.Or(d.seconds[t].status, status)
		end := t + 1
		if i+1 < len(times) && (s.maxSilence < 0 || times[i+1]-end <= s.maxSilence) {
			end = times[i+1]
		}
		for ; t < end; t++ {
			st[t] = stateOfStatus[status]
		}
	}
	return st
}

func (sec *modelSecond) asSample() timeline.State {
	c := sec.counts
	switch {
	case 2*c["lost"] > c["sent"] || c["ais"] > 0 || sec.status == "inactive" || sec.failed && !sec.reply:
		return timeline.Unavailable
	case c["sent"]+c["received"]+c["received_de"] > 0 || sec.reply || sec.status == "active":
		return timeline.Available
	case sec.status == "unknown":
		return timeline.Unobserved
	}
	return timeline.Idle
}

func (d *modelDirection) judgeSamples(s settings, times []int64) states {
	st := states{}
	samples := slices.DeleteFunc(slices.Clone(times), func(t int64) bool { return !d.seconds[t].sample })
	var steps []int64
	for i, t := range samples {
		next, holds := times[len(times)-1]+1, false
		if i+1 < len(samples) {
			limit := int64(3600)
			if before := slices.Sorted(slices.Values(steps[max(len(steps)-9, 0):])); len(before) > 0 {
				limit = max(3*before[len(before)/2], 60)
			}
			next = samples[i+1]
			holds, steps = next-t <= cmp.Or(s.maxGap, limit), append(steps, next-t)
		}
		for at := t; at < next; at++ {
			if holds || d.seconds[at] != nil {
				st[at] = d.seconds[t].asSample()
			}
		}
	}
	for _, t := range times {
		if d.seconds[t].inFault {
			st[t] = timeline.Unavailable
		}
	}
	return st
}

func (d *modelDirection) judgeLoopbacks(s settings, times []int64) states {
	st, verdicts := states{}, states{}
	for t := times[0]; t <= times[len(times)-1]; t++ {
		if sec := d.seconds[t]; sec != nil {
			if up := sec.reply || sec.counts["received"]+sec.counts["received_de"] > 0; up || sec.failed {
				verdicts[t] = upOrDown(up)
			}
		}
		watched := true
		for back := t - s.interval; back <= t; back++ {
			watched = watched && d.seconds[back] != nil
			if verdict, ok := verdicts[back]; ok {
				st[t] = verdict
			}
		}
		if _, kept := st[t]; !kept && watched {
			st[t] = timeline.Unavailable
		}
	}
	return st
}

func (d *modelDirection) judgeBlocks(s settings, times []int64) states {
	st, status := states{}, d.statuses(s, times)
	judged := func(t int64) bool { return status.at(t) == timeline.Available || status.at(t) == timeline.Unavailable }
	for start := times[0] / s.block * s.block; start <= times[len(times)-1]; start += s.block {
		sum, observed, disabled, inactive := counts{}, uint64(0), uint64(0), false
		for t := start; t < start+s.block; t++ {
			inactive = inactive || status.at(t) == timeline.Unavailable
			if status.at(t) == timeline.Idle {
				disabled++
			}
			if sec := d.seconds[t]; sec != nil && judged(t) {
				observed++
				if sec.counts["link_down_ms"] >= 1000 || d.busyFor(t, judged) >= 10 {
					sum["link failures"]++
				}
				for name, n := range sec.counts {
					sum[name] += n
				}
			}
		}
		for t := start; t < start+s.block; t++ {
			st[t] = judgeBlock(s, sum, observed, inactive)
			if st[t] == timeline.Unobserved && 2*int64(observed+disabled) >= s.block {
				st[t] = timeline.Idle
			}
		}
	}
	return st
}

func (d *modelDirection) busyFor(t int64, judged func(int64) bool) (n int64) {
	for n < 10 && d.seconds[t-n] != nil && d.seconds[t-n].counts["busy_ms"] >= 1000 && judged(t-n) {
		n++
	}
	return n
}

func judgeBlock(s settings, c counts, observed uint64, inactive bool) timeline.State {
	annexA, framesDE0 := s.method == "x147-thresholds", c["sent"]+c["received"]
	met := map[string]bool{
		"flr_c":   !s.noCIR && over(c["lost"], c["sent"], 10, 100),
		"flr_e":   s.noCIR && over(c["lost_de"], c["sent_de"], 25, 100) && (!annexA || framesDE0 == 0),
		"rfer":    over(c["errored"], c["received"]+c["received_de"], 1, 100),
		"efr":     over(c["extra"], observed, 1, 300),
		"cep_cfp": c["setups"] >= 4 && over(c["setup_failures"], c["setups"], 9, 10),
		"pdp":     over(c["disconnects"], observed, 1, 100),

		"throughput": c["bits"] < 80*observed && c["bits_offered"] >= 80*observed,
		"rer":        over(c["bit_errors"], c["bits"], 1, 1000),
		"resets":     over(c["resets"], observed, 15, 1000),
		"link":       c["link failures"] > 0 || c["link_down_ms"] > 10*observed,
	}
	switch {
	case inactive || annexA && c["ais"] > 0:
		return timeline.Unavailable
	case float64(observed) < float64(s.block)/2:
		return timeline.Unobserved
	case slices.ContainsFunc(s.criteria, func(name string) bool { return met[name] }):
		return timeline.Unavailable
	case s.method == "x147-flr" && framesDE0+c["sent_de"]+c["received_de"] == 0:
		return timeline.Idle
	}
	return timeline.Available
}
