package config

import (
	"fmt"
	"slices"

	"github.com/availd/availd/internal/sla/journal"
)

// readEditors reads http.editors. The daemon checks that they are logins, since a flag may name the web configuration.
func (c *Config) readEditors(n node) {
	for _, item := range n.oneOrMore() {
		login := valueOf(item, parseEditor)
		if login != "" && slices.Contains(c.Editors, login) {
			item.failf("%q is listed twice", login)
		}
		c.Editors = append(c.Editors, login)
	}
}

func parseEditor(login string) (string, error) {
	if len(login) > journal.MaxAuthor {
		return "", fmt.Errorf("has %d bytes, and the author of an entry may have %d", len(login), journal.MaxAuthor)
	}
	return notEmpty(login)
}
