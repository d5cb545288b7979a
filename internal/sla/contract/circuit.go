package contract

import (
	"cmp"
	"maps"
	"slices"
)

// A Circuit is a row of the inventory, laid over the first rule that matches its name. Its Match is not used.
type Circuit struct {
	Name string
	Rule
}

// Listed returns the terms of a row of the inventory, or nil if it has no such row.
func (c *Contract) Listed(name string) *Rule { return c.inventory[name] }

// Named lists the connections that c knows to exist: those of the inventory, and those that have former names.
func (c *Contract) Named() []string {
	names := slices.Collect(maps.Keys(c.formerNames))
	for name := range c.inventory {
		if c.Path(name) == nil {
			names = append(names, name)
		}
	}
	return names
}

// Path returns the path of a name, or nil.
func (c *Contract) Path(name string) *Path {
	i, found := slices.BinarySearchFunc(c.Paths, name, func(p Path, name string) int { return cmp.Compare(p.Name, name) })
	if !found {
		return nil
	}
	return &c.Paths[i]
}

// linkNames follows each chain of renamings to the name that is in use now.
func (c *Contract) linkNames(formerly map[string][]string) {
	c.formerNames, c.presentNames = map[string][]string{}, map[string]string{}
	isFormer := map[string]bool{}
	for _, names := range formerly {
		for _, name := range names {
			isFormer[name] = true
		}
	}
	for _, present := range slices.Sorted(maps.Keys(formerly)) {
		if isFormer[present] {
			continue
		}
		waiting := slices.Clone(formerly[present])
		for len(waiting) > 0 {
			name := waiting[0]
			waiting = waiting[1:]
			if c.presentNames[name] == "" {
				c.presentNames[name] = present
				c.formerNames[present] = append(c.formerNames[present], name)
				waiting = append(waiting, formerly[name]...)
			}
		}
	}
}

// FormerNames returns all the earlier names of a connection.
func (c *Contract) FormerNames(name string) []string { return c.formerNames[name] }

// Renamings returns FormerNames for every connection that has any. The caller must not change it.
func (c *Contract) Renamings() map[string][]string { return c.formerNames }

// PresentName returns the name under which a connection's history counts, which for most is its own.
func (c *Contract) PresentName(name string) string { return cmp.Or(c.presentNames[name], name) }

// Via returns the name of the connection or path through which a connection is measured, or "".
// A rule for all may name an uplink: that does not apply to the uplink itself, nor to its members.
func (c *Contract) Via(name string) string {
	if len(c.uplinks) == 0 {
		return ""
	}
	via := c.Rule(name).Via
	if path := c.Path(via); path != nil {
		if path.has(name) {
			return ""
		}
		return via
	}
	if via == name {
		return ""
	}
	return via
}

// Relatives lists the connections on which the figures of others depend: former names, uplinks and the members of those.
func (c *Contract) Relatives() []string {
	names := slices.Collect(maps.Keys(c.presentNames))
	for _, uplink := range c.uplinks {
		if path := c.Path(uplink); path != nil {
			names = append(names, path.Members()...)
		} else {
			names = append(names, uplink)
		}
	}
	return names
}
