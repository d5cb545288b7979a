package series

import (
	"fmt"
	"regexp"
	"strings"

	"github.com/availd/availd/internal/model/record"
	"github.com/availd/availd/internal/source/snmp"
)

// A metric's name is all that tells a status from a number that happens to be 0 or 1.
var (
	operStatus  = regexp.MustCompile(`(?i)if_?oper_?status$`)
	plainlyNot  = regexp.MustCompile(`(?i)_(total|count|sum|bucket|info|seconds|ms|bytes|code|percent|loss)$|(octets|pkts|errors|discards|speed|admin_?status)$|^ALERTS`)
	likelyToBe  = regexp.MustCompile(`(?i)success|(^|[_:])(up|ok)($|[_:])|status|alive|reachable|online|available|healthy|carrier|connected`)
	saysTheDown = regexp.MustCompile(`(?i)down|fail|offline|unreachable|unavailable|unhealthy|disconnected`)
)

const chooseAnother = "choose a metric that is 1 while a line is up and 0 while it is down, such as probe_success, or else ifOperStatus"

func (l Labels) isOperStatus() bool { return operStatus.MatchString(l[metricLabel]) }

// meaning returns how the values of the series are read, and any doubt that it is the status of a line.
func (l Labels) meaning() (event func(value float64) record.Event, doubt string, err error) {
	metric := l[metricLabel]
	// As a state set, the SNMP exporter gives a series of 0 and 1 for each state, which a label names.
	state := strings.ToLower(l[metric])
	switch {
	case l.isOperStatus() && state == "":
		return operEvent, "", nil
	case l.isOperStatus() && state != "up":
		return nil, "", fmt.Errorf(`%s has a series for each state: select one with %[1]s{%[1]s="up"}`, metric)
	case plainlyNot.MatchString(metric):
		return nil, "", fmt.Errorf("%s is not the status of a line: %s", metric, chooseAnother)
	case metric == "up":
		doubt = "up says only that Prometheus could scrape an exporter, and stays 1 while the exporter's probes fail: for those, use probe_success or ifOperStatus"
	case metric == "":
		doubt = "the series are results of a function, and not raw samples, so outages may be missing: save the answer to a plain selector with a range"
	case !likelyToBe.MatchString(metric) || saysTheDown.MatchString(metric):
		doubt = fmt.Sprintf("%s is read as 1 for up and 0 for down, though its name does not say so: if that is wrong, so are the figures", metric)
	}
	return flagEvent, doubt, nil
}

func flagEvent(value float64) record.Event {
	switch value {
	case 1:
		return record.EventActive
	case 0:
		return record.EventInactive
	default:
		return record.EventUnknown
	}
}

func operEvent(value float64) record.Event {
	if float64(int(value)) != value {
		return record.EventUnknown
	}
	return snmp.InterfaceEvent(int(value))
}
