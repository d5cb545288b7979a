package web

import "github.com/availd/availd/internal/sla/report"

// columns say which of a table's optional columns have anything to show for the rows in view.
type columns struct {
	Objective, Outages, Idle, Unobserved, Excluded bool
	Loss, Delay                                    bool
}

// add takes in the figures of one row.
func (c *columns) add(f report.Figures) {
	c.Objective = c.Objective || f.Objective != nil
	c.Outages = c.Outages || f.Outages > 0
	c.Idle = c.Idle || f.Idle > 0
	c.Unobserved = c.Unobserved || f.Unobserved > 0
	c.Excluded = c.Excluded || f.Excluded > 0
	c.Loss = c.Loss || f.WorstLoss() != ""
	c.Delay = c.Delay || f.WorstDelay() != ""
}
