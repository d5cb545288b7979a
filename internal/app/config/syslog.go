package config

import (
	"fmt"

	"github.com/availd/availd/internal/model/record"
	"github.com/availd/availd/internal/source/format/syslog"
)

func (c *Config) readSyslog(list node) {
	for _, n := range list.items() {
		var pattern string
		status := record.NoEvent
		given := n.fields(field{"pattern", into(&pattern, notEmpty)}, field{"status", into(&status, parseLoggedStatus)})
		if !given["pattern"] {
			n.failf(`needs a pattern, such as 'port (?P<interface>\S+) is (?P<state>up|down)'`)
		}
		hasFailed := pattern == "" || given["status"] && status == record.NoEvent
		if hasFailed {
			continue
		}
		message, err := syslog.NewMessage(pattern, status)
		if err != nil {
			n.failf("the pattern %v", err)
		}
		c.Syslog = append(c.Syslog, message)
	}
}

func parseLoggedStatus(text string) (record.Event, error) {
	statuses := map[string]record.Event{"up": record.EventActive, "down": record.EventInactive, "disabled": record.EventDisabled, "unknown": record.EventUnknown}
	status, known := statuses[text]
	if !known {
		return status, fmt.Errorf("%q is not a status: use up, down, disabled or unknown", text)
	}
	return status, nil
}
