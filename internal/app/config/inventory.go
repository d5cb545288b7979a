package config

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"

	"gopkg.in/yaml.v3"

	"github.com/availd/availd/internal/app/inventory"
	"github.com/availd/availd/internal/judge/profile"
	"github.com/availd/availd/internal/sla/credit"
	"github.com/availd/availd/internal/source/probe"
)

const (
	targetColumn = "target"
	// maxRowFaults is how many faults of an inventory are told. One slip may be repeated in every row.
	maxRowFaults = 20
)

// An Inventory says what the file of circuits holds.
type Inventory struct {
	File, Sheet      string // File is empty if there is none
	Circuits, Probes int
	Keys, Labels     []string // its columns
}

// A row is a circuit of the inventory.
type row struct {
	name string
	rule
	overridesJudging bool // its profile or its group is not that of its first rule
}

// An inventoryReader lays the rows of an inventory over the rules.
type inventoryReader struct {
	*terms
	doc    *document
	keys   map[string]ruleKey
	probes map[string]bool // the names of those under probes
}

// readInventory reads the file that the configuration names, if it names one. The faults of its rows go to doc.
func (t *terms) readInventory(doc *document) error {
	summary := &t.config.Inventory
	if summary.File == "" {
		return nil
	}
	r := inventoryReader{terms: t, doc: doc, keys: map[string]ruleKey{}, probes: map[string]bool{}}
	kinds := map[string]inventory.Kind{targetColumn: inventory.Text}
	for _, key := range ruleKeys {
		r.keys[key.name], kinds[key.name] = key, key.cell
	}
	for _, target := range t.config.Probes {
		r.probes[target.Name] = true
	}
	table, err := inventory.Read(summary.File, inventory.Options{Keys: kinds, Zone: t.config.Zone})
	if err != nil {
		return err
	}
	for _, f := range table.Faults {
		doc.faults = append(doc.faults, fault{f.Line, f.Text})
	}
	for _, omission := range table.Omissions {
		t.warnf("%s:%d: %s", doc.name, omission.Line, omission.Text)
	}
	if len(table.Rows) == 0 {
		t.warnf("%s lists no circuit", doc.name)
	}
	summary.Sheet, summary.Circuits = table.Sheet, len(table.Rows)
	r.readColumns(table)

	t.rows, t.rowsByName = make([]row, len(table.Rows)), make(map[string]*row, len(table.Rows))
	for i, written := range table.Rows {
		r.readRow(&t.rows[i], written)
		t.rowsByName[written.Name] = &t.rows[i]
	}
	return nil
}

func (r *inventoryReader) readColumns(table *inventory.Table) {
	summary, header := &r.config.Inventory, node{doc: r.doc, line: table.HeaderLine}
	for _, column := range table.Columns {
		switch {
		case column.IsKey:
			summary.Keys = append(summary.Keys, column.Name)
		case column.Name == "match":
			header.failf("a row matches only its own name: rename the column %q, or move its globs to connections", column.Heading)
		case slices.Contains(reservedLabels, column.Name):
			header.failf("the column %q would be the label %s, whose name is taken: rename it, as to circuit_%[2]s", column.Heading, column.Name)
		default:
			summary.Labels = append(summary.Labels, column.Name)
		}
	}
}

func (r *inventoryReader) readRow(merged *row, written inventory.Row) {
	first, at := r.firstRule(written.Name), node{doc: r.doc, line: written.Line}
	merged.name, merged.rule = written.Name, *first
	merged.line, merged.Labels = written.Line, make(map[string]string, len(first.Labels)+len(r.config.Inventory.Labels))
	maps.Copy(merged.Labels, first.Labels)
	for _, cell := range written.Cells {
		switch {
		case !cell.IsKey:
			merged.Labels[cell.Name] = cell.Text
		case cell.Name == targetColumn:
			r.readTarget(written.Name, at.scalarCell(cell))
		default:
			r.keys[cell.Name].read(r.terms, &merged.rule, at.cell(cell))
		}
	}
	checkLife(at, merged.Life)
	checkCurrency(at, merged, written.Sign)
	merged.overridesJudging = merged.profile != first.profile || merged.group != first.group
	if merged.overridesJudging && !isSpeltOut(profile.Glob(written.Name)) {
		at.failf("%q has * or ?, so its profile and group would go to other names too: give those in a rule under connections", written.Name)
	}
}

// checkCurrency refuses a row's charge if its sign, or its column called currency, is not that of its contract.
func checkCurrency(at node, r *row, sign rune) {
	if r.Credits == nil || r.Charge.IsZero() || len(r.Credits.Versions) == 0 {
		return
	}
	terms := r.Credits.Versions[len(r.Credits.Versions)-1]
	named, err := credit.ParseCurrency(r.Labels["currency"])
	switch {
	case sign != 0 && !terms.MayHaveSign(sign):
		at.failf("charge: it is in %c, but the contract %s is in %s", sign, terms.Name, terms.Code)
	case err == nil && named != terms.Currency:
		at.failf("charge: it is in %s, but the contract %s is in %s", named.Code, terms.Name, terms.Code)
	}
}

func (r *inventoryReader) readTarget(name string, n node) {
	n.scalar(func(text string) error {
		target, err := probe.ParseTarget(text)
		target.Name = name
		switch {
		case err != nil:
			return err
		case r.probes[name]:
			return fmt.Errorf("an item of probes is named %q too: empty this cell, or take that item out", name)
		case r.path(name) != nil:
			return fmt.Errorf("%q is a path, which is measured by its members: give the targets to those", name)
		}
		r.config.Probes = append(r.config.Probes, target)
		r.config.Inventory.Probes++
		return checkProbe(&target)
	})
}

// scalarCell returns a cell of the row at n as a single value.
func (n node) scalarCell(cell inventory.Cell) node {
	return node{n.doc, &yaml.Node{Kind: yaml.ScalarNode, Value: cell.Text}, cell.Name, n.line}
}

// cell returns a cell of the row at n as the value of a rule's key. One in brackets or braces is YAML.
func (n node) cell(cell inventory.Cell) node {
	value := n.scalarCell(cell)
	isYAML := strings.IndexAny(cell.Text, "[{") == 0
	switch {
	case isYAML:
		root, err := parseYAML(cell.Name, []byte(cell.Text))
		if err != nil {
			value.failf("%.40q starts with a bracket, but is not YAML such as [a, b] or {key: value}", cell.Text)
			return value
		}
		value.yaml = root.yaml
		placeOnLine(value.yaml, n.line)
	case cell.Name == "formerly":
		value.yaml = &yaml.Node{Kind: yaml.SequenceNode}
		for name := range strings.FieldsFuncSeq(cell.Text, func(r rune) bool { return r == ',' || r == ';' }) {
			value.yaml.Content = append(value.yaml.Content, &yaml.Node{Kind: yaml.ScalarNode, Value: strings.TrimSpace(name), Line: n.line})
		}
	}
	return value
}

func placeOnLine(n *yaml.Node, line int) {
	n.Line = line
	for _, child := range n.Content {
		placeOnLine(child, line)
	}
}

// judgingRules returns the rules that the policy needs. Those for rows come first, and are one for each profile
// and group, since the policy must fit one message. They are sorted, so that sorting the file changes nothing.
func (t *terms) judgingRules() []*rule {
	type judgedBy struct{ profile, group string }
	names := map[judgedBy][]profile.Glob{}
	for i := range t.rows {
		row := &t.rows[i]
		if row.overridesJudging {
			by := judgedBy{row.profile, row.group}
			names[by] = append(names[by], profile.Glob(row.name))
		}
	}
	var rules []*rule
	for by, globs := range names {
		r := &rule{profile: by.profile, group: by.group}
		r.Match = slices.Sorted(slices.Values(globs))
		rules = append(rules, r)
	}
	slices.SortFunc(rules, func(a, b *rule) int { return cmp.Compare(a.Match[0], b.Match[0]) })
	return append(rules, t.rules...)
}
