package simulate

import (
	"github.com/availd/availd/internal/judge/profile"
	"github.com/availd/availd/internal/model/record"
	"github.com/availd/availd/internal/window"
)

// A kind is a sort of collector, and the method that suits it.
type kind struct {
	method, prefix, group string
	grain                 int64 // a fault must leave whole blocks of this size inside the plan
	// say fills in what the collector reports of a second, and returns false if that is nothing.
	say func(r *record.Record, now condition, changed bool) bool
	// outage returns the unavailable time that the method owes to a fault, under its default thresholds.
	outage func(fault) (start, end int64)
}

var kinds = []kind{
	{"i357", "sim-atm-", "atm", 1, sayCells, tenSecondOutage},
	{"x147-thresholds", "sim-fr-thresholds-", "frame-relay", 1, sayFrames, blockOutage},
	{"x147-status", "sim-fr-status-", "frame-relay", 1, sayStatus, cutOutage},
	{"x147-loopback", "sim-fr-loopback-", "frame-relay", 1, sayLoopback, wholeOutage},
	{"x147-flr", "sim-fr-flr-", "frame-relay", 1, sayFrames, blockOutage},
	{"x137", "sim-x25-", "x25", testSeconds, sayPackets, testOutage},
	{"e550", "sim-exchange-", "exchanges", 1, sayCalls, cutOutage},
	{"y1563", "sim-ethernet-", "transport", 1, sayEthernet, tenSecondOutage},
	{"g826", "sim-sdh-", "transport", 1, sayBlocks, tenSecondOutage},
}

// Methods lists those that can be simulated.
func Methods() (names []string) {
	for _, k := range kinds {
		names = append(names, k.method)
	}
	return names
}

// Extend returns policy with rules ahead of its own that give each simulated connection its method.
func Extend(policy *profile.Policy) (*profile.Policy, error) {
	var rules []profile.Rule
	for _, k := range kinds {
		p, err := profile.New("sim-"+k.method, k.method)
		if err != nil {
			return nil, err
		}
		rules = append(rules, profile.Rule{Match: []profile.Glob{profile.Glob(k.prefix + "*")}, Profile: p, Group: k.group})
	}
	extended := profile.NewPolicy(append(rules, policy.Rules[:len(policy.Rules)-1]...), policy.Default(), policy.Limits)
	extended.Inputs = policy.Inputs
	return extended, nil
}

func sayCells(r *record.Record, now condition, _ bool) bool {
	const cells = 8192
	switch now {
	case cut: // only the heartbeat shows that somebody is watching
		return false
	case idle:
		r.Event = record.EventCC
	case lossy:
		putLoss(r, cells, cells/50)
	case healthy:
		putLoss(r, cells, 0)
	}
	return true
}

const frames = 1000

// framesLost returns how many of a second's frames are lost.
func framesLost(now condition) int64 {
	return [...]int64{healthy: 0, cut: frames, lossy: frames / 2, idle: 0}[now]
}

func sayFrames(r *record.Record, now condition, _ bool) bool {
	if now == idle {
		putLoss(r, 0, 0)
	} else {
		putLoss(r, frames, uint64(framesLost(now)))
	}
	return true
}

func sayStatus(r *record.Record, now condition, changed bool) bool {
	if r.Event = record.EventActive; now == cut {
		r.Event = record.EventInactive
	}
	return changed
}

func sayLoopback(r *record.Record, now condition, _ bool) bool {
	r.Event, r.OK = record.EventLoopback, now == healthy || now == idle
	return true
}

func sayPackets(r *record.Record, now condition, _ bool) bool {
	const bits = 9600
	r.Counts.Put(record.BitsOffered, [...]uint64{healthy: bits, cut: bits, lossy: bits, idle: 0}[now])
	r.Counts.Put(record.Bits, [...]uint64{healthy: bits, cut: 0, lossy: bits, idle: 0}[now])
	if now == cut {
		r.Counts.Put(record.LinkDownMS, 1000)
	}
	if now == lossy { // twice the threshold, but too short to fail a block
		r.Counts.Put(record.BitErrors, bits/500)
	}
	return true
}

func sayCalls(r *record.Record, now condition, _ bool) bool {
	const calls = 50
	r.Counts.Put(record.Setups, [...]uint64{healthy: calls, cut: calls, lossy: calls, idle: 0}[now])
	r.Counts.Put(record.SetupFailures, [...]uint64{healthy: 0, cut: calls, lossy: calls / 5, idle: 0}[now])
	return true
}

func sayEthernet(r *record.Record, now condition, changed bool) bool {
	if now != lossy {
		return sayFrames(r, now, changed)
	}
	putLoss(r, frames, frames*3/5)
	return true
}

func sayBlocks(r *record.Record, now condition, _ bool) bool {
	const blocks = 8000
	if now == cut {
		r.Event = record.EventAIS
		return true
	}
	r.Counts.Put(record.Blocks, blocks) // a path carries them, used or not
	if now == lossy {
		r.Counts.Put(record.ErroredBlocks, blocks*2/5)
	}
	return true
}

func putLoss(r *record.Record, sent, lost uint64) {
	r.Counts.Put(record.Sent, sent)
	r.Counts.Put(record.Received, sent-lost)
	r.Counts.Put(record.Lost, lost)
}

func wholeOutage(f fault) (start, end int64) {
	if f.condition != cut && f.condition != lossy {
		return 0, 0
	}
	return f.start, f.end
}

func cutOutage(f fault) (start, end int64) {
	if f.condition != cut {
		return 0, 0
	}
	return f.start, f.end
}

func tenSecondOutage(f fault) (start, end int64) {
	if f.end-f.start < 10 {
		return 0, 0
	}
	return wholeOutage(f)
}

// blockOutage returns the ten-second blocks in which f loses over a tenth of the frames.
func blockOutage(f fault) (start, end int64) {
	for block := f.start - f.start%10; block < f.end; block += 10 {
		if seconds := min(f.end, block+10) - max(f.start, block); seconds*framesLost(f.condition) > frames {
			if end = block + 10; start == 0 {
				start = block
			}
		}
	}
	return start, end
}

const testSeconds = 300

// testOutage returns the five-minute blocks that a cut touches.
func testOutage(f fault) (start, end int64) {
	start, end = cutOutage(f)
	return window.Floor(start, testSeconds), window.Ceil(end, testSeconds)
}
