package statement

import (
	"errors"
	"fmt"
	"strings"

	"github.com/availd/availd/internal/sla/credit"
)

// CheckClosable returns why s cannot be closed yet, if it cannot.
func (s *Statement) CheckClosable() error {
	switch {
	case len(s.Faults) > 0:
		return fmt.Errorf("it is incomplete: %s", s.Faults[0])
	case len(s.Circuits) == 0:
		return errors.New("no circuit has a contract for that period")
	case s.AsOf != 0:
		return errors.New("the period has not ended")
	case s.Billing.Holding != 0:
		return errors.New("it is not named by its month: give that with --period")
	case s.AsMeasured:
		return errors.New("it leaves the journal out")
	}
	for _, c := range s.Settlements {
		if c.Undecided {
			return fmt.Errorf("the last seconds of %q are not decided yet: try again when its next records have come, or retire it if none will", c.Name)
		}
	}
	return nil
}

// Restated is the code of the warning that a closed period's figures have changed.
const Restated = "restated"

type subject struct {
	name   string
	isPath bool
}

func (s Summary) subject() subject { return subject{s.Name, s.IsPath} }

// Differing returns the earlier summary of each circuit that has changed, come or gone. That of one which has come has only its name.
func Differing(earlier, now []Summary) (differing []Summary) {
	unmatched := map[subject]Summary{}
	for _, s := range now {
		unmatched[s.subject()] = s
	}
	for _, s := range earlier {
		if unmatched[s.subject()] != s {
			differing = append(differing, s)
		}
		delete(unmatched, s.subject())
	}
	for _, s := range now {
		if _, isNew := unmatched[s.subject()]; isNew {
			differing = append(differing, Summary{Name: s.Name, IsPath: s.IsPath})
		}
	}
	return differing
}

// Difference says in words how the figures of a circuit have changed. Either summary may be that of a circuit which was not settled.
func Difference(earlier, now Summary) string {
	switch {
	case earlier.Credit == "":
		return "it was not settled before, and its credit is " + now.Credit
	case now.Credit == "":
		return "it is no longer settled, and its credit was " + earlier.Credit
	}
	var parts []string
	add := func(what, was, is string) {
		if was != is {
			parts = append(parts, fmt.Sprintf("%s was %s and is %s", what, was, is))
		}
	}
	add("the credit", earlier.Credit, now.Credit)
	add("the downtime", credit.Duration(earlier.Downtime), credit.Duration(now.Downtime))
	add("the number of outages", fmt.Sprint(earlier.Outages), fmt.Sprint(now.Outages))
	add("the time of short outages", credit.Duration(earlier.Unavailable-earlier.Downtime), credit.Duration(now.Unavailable-now.Downtime))
	add("unobserved time", credit.Duration(earlier.Unobserved), credit.Duration(now.Unobserved))
	add("excluded time", credit.Duration(earlier.Excluded), credit.Duration(now.Excluded))
	add("the time in service", credit.Duration(earlier.Service.Time().Seconds()), credit.Duration(now.Service.Time().Seconds()))
	if parts == nil {
		return "its period has moved"
	}
	return strings.Join(parts, "; ")
}
