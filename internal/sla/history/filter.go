package history

import "github.com/availd/availd/internal/judge/profile"

// A Filter selects connections. The zero Filter takes all.
// Daemons send it to each other in gob, so its fields must keep their names.
type Filter struct {
	Match profile.Glob
	Group string
}

// Takes reports whether f selects c.
func (f Filter) Takes(c *Connection) bool {
	inGroup := f.Group == "" || f.Group == profile.GroupAll || f.Group == c.Rule.Group
	if !inGroup {
		return false
	}
	return f.Match == "" || f.Match.Matches(c.Name)
}
