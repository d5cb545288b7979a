package history

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"github.com/availd/availd/internal/judge/engine"
	"github.com/availd/availd/internal/model/timeline"
)

// mendingAdvice ends a daemon's warning about late records.
const mendingAdvice = "; while the log holds them, this mends it: availd import --from-log --reason 'late records'"

// dropMendedWarnings takes out the warnings that an import has mended. One that has grown since then stays.
func (c *Connection) dropMendedWarnings() {
	for _, l := range c.layers {
		if len(l.Mends) == 0 {
			continue
		}
		c.DropWarnings(func(w engine.Warning) bool {
			return slices.ContainsFunc(l.Mends, func(mended engine.Warning) bool { return mended.Range == w.Range && mended.Text == w.Text })
		})
	}
}

// Warnings returns the engine's warnings that touch r, for all of c's history, in order of time.
func (c *Connection) Warnings(r timeline.Range) []engine.Warning {
	warnings := c.View.Warnings(r)
	for _, former := range c.former {
		for _, w := range former.Warnings(r) {
			w.Text = fmt.Sprintf("as %q: %s", former.Name, w.Text)
			warnings = append(warnings, w)
		}
	}
	for i := range warnings {
		if c.mendable && warnings[i].TooLate {
			warnings[i].Text += mendingAdvice
		}
	}
	for _, l := range c.layers {
		for _, w := range l.Warnings(r) {
			w.Text, w.TooLate = fmt.Sprintf("import %s: %s", l.Entry, w.Text), false
			warnings = append(warnings, w)
		}
	}
	slices.SortStableFunc(warnings, func(a, b engine.Warning) int { return cmp.Compare(a.From, b.From) })
	return warnings
}

// ContractWarnings returns what casts doubt, within r, on c's former names and its uplink.
func (c *Connection) ContractWarnings(ctx context.Context, r timeline.Range) ([]engine.Warning, error) {
	warnings, err := c.overlapWarnings(ctx, r)
	return append(warnings, c.uplinkWarnings(r)...), err
}

// Doubted reports whether a warning that could hide an outage touches a second of r that is not excluded.
func (c *Connection) Doubted(r timeline.Range, excluded timeline.Mask) bool {
	doubted := c.View.Doubted(r, excluded)
	for _, former := range c.former {
		doubted = doubted || former.Doubted(r, excluded)
	}
	for _, l := range c.layers {
		doubted = doubted || l.Doubted(r.Intersect(l.Within), excluded)
	}
	return doubted
}

// Resolution returns the usual seconds between samples within r, in the coarsest part of c's history, or 0 if none was sampled.
func (c *Connection) Resolution(r timeline.Range) int64 {
	coarsest := c.View.Resolution(r)
	for _, former := range c.former {
		coarsest = max(coarsest, former.Resolution(r))
	}
	for _, l := range c.layers {
		if r.Overlaps(l.Changed) {
			coarsest = max(coarsest, l.Resolution(r.Intersect(l.Changed)))
		}
	}
	return coarsest
}
