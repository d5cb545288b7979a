package report

import (
	"context"
	"fmt"
	"time"

	"github.com/availd/availd/internal/judge/engine"
	"github.com/availd/availd/internal/sla/history"
)

func (r *Report) emitWarnings(ctx context.Context, out Sink) error {
	emit := func(name string, warnings []engine.Warning) {
		for _, w := range warnings {
			out.Warning(&Warning{name, w})
		}
	}
	for _, c := range r.conns {
		warnings, err := r.connectionWarnings(ctx, c)
		if err != nil {
			return err
		}
		emit(c.Name, warnings)
	}
	for i := range r.paths {
		members, err := r.membersOf(ctx, &r.paths[i])
		if err != nil {
			return err
		}
		emit(r.paths[i].Name, r.pathWarnings(members))
	}
	return nil
}

// connectionWarnings returns the warnings of the engine and of the contract, and one more for each profile that has since been replaced.
func (r *Report) connectionWarnings(ctx context.Context, c *history.Connection) ([]engine.Warning, error) {
	ofContract, err := c.ContractWarnings(ctx, r.span)
	warnings := append(c.Warnings(r.span), ofContract...)
	eras := c.Eras(r.span)
	for _, era := range eras[:len(eras)-1] {
		text := fmt.Sprintf("until %s it was judged by an earlier profile, %q: %s %s", time.Unix(era.To, 0).UTC().Format(time.RFC3339), era.Profile, era.Method, era.Settings)
		warnings = append(warnings, engine.Warning{Range: era.Range, Code: engine.Reconfigured, Text: text})
	}
	return warnings, err
}

// pathWarnings passes on the warnings of a path's members, and names those that have never reported.
func (r *Report) pathWarnings(members []member) (warnings []engine.Warning) {
	for _, m := range members {
		if m.NeverHeard() {
			text := fmt.Sprintf("its member %q has never reported, which skews its ratio", m.Name)
			warnings = append(warnings, engine.Warning{Range: r.span, Code: engine.Unjudged, Text: text})
		}
		for _, w := range m.Warnings(r.span) {
			w.Text = fmt.Sprintf("its member %q: %s", m.Name, w.Text)
			warnings = append(warnings, w)
		}
	}
	return warnings
}
