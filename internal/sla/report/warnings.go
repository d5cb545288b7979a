package report

import (
	"context"
	"fmt"
	"time"

	"github.com/availd/availd/internal/judge/engine"
	"github.com/availd/availd/internal/model/timeline"
	"github.com/availd/availd/internal/sla/contract"
	"github.com/availd/availd/internal/sla/history"
)

func (r *Report) emitWarnings(ctx context.Context, out Sink) error {
	for _, c := range r.circuits() {
		warnings, err := r.warningsOf(ctx, c, r.span)
		if err != nil {
			return err
		}
		for _, w := range warnings {
			out.Warning(&Warning{c.name, w})
		}
	}
	for i := range r.ofRows {
		out.Warning(&r.ofRows[i])
	}
	return nil
}

// warningsOf returns all that casts doubt on a circuit's figures within a range.
func (r *Report) warningsOf(ctx context.Context, c circuit, within timeline.Range) (warnings []engine.Warning, err error) {
	if c.conn != nil {
		warnings, err = connectionWarnings(ctx, c.conn, within)
	} else {
		warnings, err = r.pathWarnings(ctx, c.path, within)
	}
	if err != nil {
		return nil, err
	}
	restated, err := r.restatements(ctx, c, within)
	return append(warnings, restated...), err
}

// connectionWarnings returns the warnings of the engine and of the contract, and one more for each profile that has since been replaced.
func connectionWarnings(ctx context.Context, c *history.Connection, within timeline.Range) ([]engine.Warning, error) {
	ofContract, err := c.ContractWarnings(ctx, within)
	warnings := append(c.Warnings(within), ofContract...)
	eras := c.Eras(within)
	for _, era := range eras[:len(eras)-1] {
		text := fmt.Sprintf("until %s it was judged by an earlier profile, %q: %s %s", time.Unix(era.To, 0).UTC().Format(time.RFC3339), era.Profile, era.Method, era.Settings)
		warnings = append(warnings, engine.Warning{Range: era.Range, Code: engine.Reconfigured, Text: text})
	}
	return warnings, err
}

// pathWarnings passes on the warnings of a path's members, and names those that have never reported.
func (r *Report) pathWarnings(ctx context.Context, path *contract.Path, within timeline.Range) (warnings []engine.Warning, err error) {
	members, err := r.membersOf(ctx, path, within)
	for _, m := range members {
		if m.NeverHeard() {
			text := fmt.Sprintf("its member %q has never reported, which skews its ratio", m.Name)
			warnings = append(warnings, engine.Warning{Range: within, Code: engine.Unjudged, Text: text})
		}
		for _, w := range m.Warnings(within) {
			w.Text = fmt.Sprintf("its member %q: %s", m.Name, w.Text)
			warnings = append(warnings, w)
		}
	}
	return warnings, err
}
