package calc

import (
	"fmt"
	"time"

	"github.com/availd/availd/internal/model/calendar"
	"github.com/availd/availd/internal/model/timeline"
	"github.com/availd/availd/internal/sla/contract"
	"github.com/availd/availd/internal/sla/estimate"
)

// A Campaign is what a plan of tests is made for.
type Campaign struct {
	From, To string
	Samples  int
	Seed     uint64
	Zone     *time.Location
	Weekly   []string           // hours of service; none: always
	Contract *contract.Contract // its schedule and maintenance for Conn apply too
	Conn     string
}

// Plan picks the times of a campaign's tests.
func Plan(c Campaign) (*Result, error) {
	service, err := c.service()
	if err != nil {
		return nil, err
	}
	if c.Samples < 1 {
		return nil, badArgument("--samples must be 1 or more, not %d", c.Samples)
	}
	times, moved, err := estimate.Plan(service, c.Samples, c.Seed)
	if err != nil {
		return nil, badArgument("--samples: %w", err)
	}

	r := &Result{
		explanation: "Times for five-minute tests, spread evenly over the scheduled service time and\nat least 7 h apart (X.137 A.2, X.147 I.2).",
		table:       [][]string{{">TEST", "START"}},
	}
	for i, at := range times {
		r.table = append(r.table, []string{count(i + 1).words, time.Unix(at, 0).In(c.Zone).Format(time.RFC3339)})
	}
	r.add("samples", "Tests", count(len(times)))
	r.add("times", "", list(times, func(at int64) value { return text(time.Unix(at, 0).UTC().Format(time.RFC3339)) }))
	if len(times) < estimate.MinSamples {
		r.warnings = []string{"an estimate of availability needs at least 300 samples"}
	}
	if moved > 0 {
		r.warnings = append(r.warnings, fmt.Sprintf("%d tests were moved to stay 7 h apart, so the plan may favour some hours: ask for fewer, or lengthen the range", moved))
	}
	return r, nil
}

// service returns the time in which tests may run: the range of the campaign, less what the contract
// excludes and what lies outside the weekly hours.
func (c Campaign) service() ([]timeline.Range, error) {
	var within timeline.Range
	var err error
	if within.From, err = calendar.ParseTime(c.From, c.Zone); err != nil {
		return nil, badArgument("--from: %w", err)
	}
	if within.To, err = calendar.ParseTime(c.To, c.Zone); err != nil {
		return nil, badArgument("--to: %w", err)
	}
	if within.From == 0 || within.To <= within.From {
		return nil, badArgument("give --from, and a --to after it")
	}

	excluded := c.Contract.Read(within).Terms(c.Conn).Excluded.Ranges(within)
	if len(c.Weekly) > 0 {
		hours := calendar.Weekly{Zone: c.Zone}
		for _, text := range c.Weekly {
			windows, err := calendar.ParseWindows(text)
			if err != nil {
				return nil, badArgument("--weekly: %w", err)
			}
			hours.Windows = append(hours.Windows, windows...)
		}
		excluded = append(excluded, timeline.NewMask(hours.Ranges(within)).Complement(within)...)
	}
	return timeline.NewMask(excluded).Complement(within), nil
}
