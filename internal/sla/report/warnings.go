package report

import (
	"fmt"
	"time"

	"github.com/availd/availd/internal/judge/engine"
	"github.com/availd/availd/internal/sla/contract"
	"github.com/availd/availd/internal/sla/history"
)

func (r *Report) emitWarnings(out Sink) {
	for _, c := range r.conns {
		for _, w := range r.connectionWarnings(c) {
			out.Warning(&Warning{c.Name, w})
		}
	}
	for i := range r.paths {
		for _, w := range r.pathWarnings(&r.paths[i]) {
			out.Warning(&Warning{r.paths[i].Name, w})
		}
	}
}

// connectionWarnings returns the warnings of the engine, and one more for each profile that has since been replaced.
func (r *Report) connectionWarnings(c *history.Connection) []engine.Warning {
	warnings := c.Warnings(r.span)
	eras := c.Eras(r.span)
	for _, era := range eras[:len(eras)-1] {
		text := fmt.Sprintf("until %s it was judged by an earlier profile, %q: %s %s", time.Unix(era.To, 0).UTC().Format(time.RFC3339), era.Profile, era.Method, era.Settings)
		warnings = append(warnings, engine.Warning{Range: era.Range, Code: engine.Reconfigured, Text: text})
	}
	return warnings
}

// pathWarnings passes on the warnings of a path's members, and names those that have never reported.
func (r *Report) pathWarnings(path *contract.Path) (warnings []engine.Warning) {
	for _, name := range path.Members() {
		member := r.members[name]
		if member == nil {
			text := fmt.Sprintf("its member %q has never reported, which skews its ratio", name)
			warnings = append(warnings, engine.Warning{Range: r.span, Code: engine.Unjudged, Text: text})
			continue
		}
		for _, w := range member.Warnings(r.span) {
			w.Text = fmt.Sprintf("its member %q: %s", name, w.Text)
			warnings = append(warnings, w)
		}
	}
	return warnings
}
