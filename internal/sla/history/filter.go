package history

import "github.com/availd/availd/internal/judge/profile"

// A Filter selects connections. The zero Filter takes all.
type Filter struct {
	Match profile.Glob
	Group string
}

// Takes reports whether f selects c.
func (f Filter) Takes(c *Connection) bool {
	return inGroup(c.Rule, f.Group) && (f.Match == "" || f.Match.Matches(c.Name))
}

func inGroup(rule *profile.Rule, group string) bool {
	return group == "" || group == profile.GroupAll || group == rule.Group
}
