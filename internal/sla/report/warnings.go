package report

import (
	"fmt"

	"github.com/availd/availd/internal/judge/engine"
	"github.com/availd/availd/internal/sla/contract"
)

// A warning says why a subject's figures may mislead.
type warning struct {
	name string
	engine.Warning
}

func (r *Report) writeWarnings(out encoder) {
	for _, c := range r.conns {
		for _, w := range r.connectionWarnings(c) {
			out.warning(&warning{c.Name, w})
		}
	}
	for i := range r.paths {
		for _, w := range r.pathWarnings(&r.paths[i]) {
			out.warning(&warning{r.paths[i].Name, w})
		}
	}
}

func (r *Report) connectionWarnings(c *Connection) []engine.Warning {
	warnings, eras := c.Warnings(r.span), c.Eras(r.span)
	for _, era := range eras[:len(eras)-1] {
		text := fmt.Sprintf("until %s it was judged by an earlier profile, %q: %s %s", appendTime(nil, era.To), era.Profile, era.Method, era.Settings)
		warnings = append(warnings, engine.Warning{Range: era.Range, Code: engine.Reconfigured, Text: text})
	}
	return warnings
}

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
