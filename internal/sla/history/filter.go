package history

import (
	"fmt"
	"slices"
	"strings"

	"github.com/availd/availd/internal/judge/profile"
)

// A Filter selects connections. The zero Filter takes all.
// Daemons send it to each other in gob, so its fields must keep their names.
type Filter struct {
	Match  profile.Glob
	Group  string
	Labels Labels
}

// Takes reports whether f selects c.
func (f Filter) Takes(c *Connection) bool {
	inGroup := f.Group == "" || f.Group == profile.GroupAll || f.Group == c.Rule.Group
	if !inGroup || !f.Labels.Fit(c.Labels()) {
		return false
	}
	return f.Match == "" || f.Match.Matches(c.Name)
}

// Labels select by label. For each key they have the values of which any will do.
type Labels map[string][]string

// ParseLabels reads pairs of the form KEY=VALUE. An empty pair is passed over, since a form sends one for an empty field.
func ParseLabels(pairs []string) (Labels, error) {
	var labels Labels
	for _, pair := range pairs {
		if pair == "" {
			continue
		}
		key, value, found := strings.Cut(pair, "=")
		if !found || key == "" {
			return nil, fmt.Errorf("%.100q is not KEY=VALUE, such as carrier=north", pair)
		}
		if labels == nil {
			labels = Labels{}
		}
		labels[key] = append(labels[key], value)
	}
	return labels, nil
}

// Fit reports whether some labels have one of the wanted values for every key. An empty value fits a label that is not set.
func (wanted Labels) Fit(labels map[string]string) bool {
	for key, values := range wanted {
		value, isSet := labels[key]
		if !isSet {
			value = labels[strings.ToLower(key)] // as the inventory's headings become
		}
		if !slices.Contains(values, value) {
			return false
		}
	}
	return true
}
