package web

import (
	"github.com/availd/availd/internal/sla/contract"
	"github.com/availd/availd/internal/sla/report"
)

// A circuit is what the configuration and the inventory say of a connection or a path.
type circuit struct {
	contract.Life
	Labels   map[string]string
	Formerly []string
	Via      string
}

func circuitOf(a *report.Account, terms *contract.Contract) circuit {
	rule := terms.Rule(a.Name)
	if a.Connection == nil {
		return circuit{Life: rule.Life, Labels: rule.Labels}
	}
	return circuit{Life: rule.Life, Labels: a.Connection.Labels(), Formerly: terms.FormerNames(a.Name), Via: terms.Via(a.Name)}
}
