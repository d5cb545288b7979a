package simulate

import (
	"github.com/availd/availd/internal/judge/profile"
	"github.com/availd/availd/internal/model/record"
)

// A kind is a sort of collector, and the method that suits it.
type kind struct {
	method string
	prefix string // the names of its connections start with this
	group  string
	grain  int64 // a fault must leave whole blocks of this size inside the plan
	// report fills in what the collector says of a second, and returns false if it says nothing.
	// changed is true in the first second of a condition.
	report func(r *record.Record, now condition, changed bool) bool
	// outage returns the time that the method must find unavailable in a fault, under its default thresholds.
	outage func(fault) (start, end int64)
}

// kinds are the collectors that can be simulated. A method needs no line here: without one, availd simulate
// and the demo leave it out. The order decides which connection gets which faults, so a new line goes last.
var kinds = []kind{
	{"i357", "sim-atm-", "atm", 1, reportCells, tenSecondOutage},
	{"x147-thresholds", "sim-fr-thresholds-", "frame-relay", 1, reportFrames, blockOutage},
	{"x147-status", "sim-fr-status-", "frame-relay", 1, reportStatus, cutOutage},
	{"x147-loopback", "sim-fr-loopback-", "frame-relay", 1, reportLoopback, wholeOutage},
	{"x147-flr", "sim-fr-flr-", "frame-relay", 1, reportFrames, blockOutage},
	{"x137", "sim-x25-", "x25", testSeconds, reportPackets, testOutage},
	{"e550", "sim-exchange-", "exchanges", 1, reportCalls, cutOutage},
	{"y1563", "sim-ethernet-", "transport", 1, reportEthernet, tenSecondOutage},
	{"g826", "sim-sdh-", "transport", 1, reportBlocks, tenSecondOutage},
}

// Methods lists the methods for which feeds can be simulated.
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
	rules = append(rules, policy.Rules[:len(policy.Rules)-1]...) // NewPolicy adds the last, the fallback, again
	extended := profile.NewPolicy(rules, policy.Default(), policy.Limits)
	extended.Inputs = policy.Inputs
	return extended, nil
}
