package config

import (
	"fmt"

	"gopkg.in/yaml.v3"
)

// An alias costs as much to read as what it stands for, so a small file could take minutes.
// With its aliases written out, a file may have aliasAllowance more values, or be aliasFactor times as large.
const (
	aliasAllowance = 1_000_000
	aliasFactor    = 20
	valueBytes     = 32 // a long text counts as one value more for each so many
)

// checkAliases returns an error if the aliases under root stand for too much, or for themselves.
func checkAliases(name string, root *yaml.Node) error {
	written := writtenSize(root)
	e := expansion{limit: max(written+aliasAllowance, written*aliasFactor), sizes: map[*yaml.Node]int{}}
	if err := e.add(root); err != nil {
		return fmt.Errorf("%s:%w", name, err)
	}
	return nil
}

func ownSize(n *yaml.Node) int { return 1 + len(n.Value)/valueBytes }

func writtenSize(n *yaml.Node) int {
	size := ownSize(n)
	for _, child := range n.Content {
		size += writtenSize(child)
	}
	return size
}

// An expansion counts the values of a file as if its aliases were written out.
type expansion struct {
	total, limit int
	sizes        map[*yaml.Node]int // of the anchors that have been counted to their end
}

// add counts n and all under it. Its error starts with the number of a line.
func (e *expansion) add(n *yaml.Node) error {
	if n.Kind == yaml.AliasNode {
		// An anchor comes before its aliases, so one that has not ended yet holds this alias.
		size, ended := e.sizes[n.Alias]
		if !ended {
			return fmt.Errorf("%d: this alias stands for a value that contains itself", n.Line)
		}
		e.total += size
		if e.total > e.limit {
			return fmt.Errorf("%d: the aliases up to here stand for too much: they may add a million values to the file, "+
				"or make it %d times as large; use globs in place of long lists", n.Line, aliasFactor)
		}
		return nil
	}

	before := e.total
	e.total += ownSize(n)
	for _, child := range n.Content {
		if err := e.add(child); err != nil {
			return err
		}
	}
	if n.Anchor != "" {
		e.sizes[n] = e.total - before
	}
	return nil
}
