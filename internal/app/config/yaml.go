package config

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io"
	"regexp"
	"slices"
	"strings"
	"unicode/utf8"

	"gopkg.in/yaml.v3"

	"github.com/availd/availd/internal/model/setting"
)

// A document gathers the faults of one file, so that all are told at once.
type document struct {
	name   string
	empty  bool // it has only comments, if anything
	faults []fault

	maxTold int // how many of the faults are told; 0 for all
}

type fault struct {
	line int
	text string
}

func (d *document) err() error {
	slices.SortStableFunc(d.faults, func(a, b fault) int { return cmp.Compare(a.line, b.line) })
	var errs []error
	d.faults = slices.Compact(d.faults)
	for i, f := range d.faults {
		if i > 0 && i == d.maxTold {
			errs = append(errs, fmt.Errorf("%s: and %d more faults", d.name, len(d.faults)-i))
			break
		}
		errs = append(errs, fmt.Errorf("%s:%d: %s", d.name, f.line, f.text))
	}
	return errors.Join(errs...)
}

// A node is a YAML value that knows where it stands.
type node struct {
	doc  *document
	yaml *yaml.Node
	path string // profiles.pvc.block
	line int    // of its key, if it has one
}

// yamlLine matches the start of the parser's errors.
var yamlLine = regexp.MustCompile(`^yaml: (?:line (\d+): )?`)

func parseYAML(name string, text []byte) (node, error) {
	if line := lineNotUTF8(text); line > 0 {
		return node{}, fmt.Errorf("%s:%d: not UTF-8: save the file in that encoding", name, line)
	}
	var first, second yaml.Node
	in := yaml.NewDecoder(bytes.NewReader(text))
	err := in.Decode(&first)
	if err == nil {
		err = in.Decode(&second)
	}
	if err != nil && !errors.Is(err, io.EOF) {
		return node{}, syntaxError(name, text, err)
	}
	if err := checkAliases(name, &first); err != nil {
		return node{}, err
	}

	empty := len(first.Content) == 0 || isNull(first.Content[0])
	root := node{doc: &document{name: name, empty: empty}, yaml: &yaml.Node{Kind: yaml.MappingNode}}
	if len(second.Content) > 0 && !isNull(second.Content[0]) {
		root.child("", &second, &second).failf("a second document starts here: join the two")
	}
	if len(first.Content) > 0 {
		root = root.child("", first.Content[0], first.Content[0])
	}
	return root, nil
}

// syntaxError words an error of the parser like every other fault: with the file, the line and a remedy.
func syntaxError(name string, text []byte, err error) error {
	line, reason := "1", err.Error() // the parser leaves out the number of the first line
	if m := yamlLine.FindStringSubmatch(reason); m != nil {
		line = cmp.Or(m[1], lineOfAlias(text, reason), line)
		reason = reason[len(m[0]):]
	}
	// What the parser takes for an anchor's name may be a password that starts with *.
	reason = unknownAnchor.ReplaceAllString(reason, "unknown anchor")
	return fmt.Errorf("%s:%s: not YAML: %s; indent with spaces, and quote a value that starts with * or holds a colon", name, line, reason)
}

// lineNotUTF8 returns the first line in a legacy code page, or 0. The parser reads UTF-16 that is marked so.
func lineNotUTF8(text []byte) int {
	if bytes.HasPrefix(text, []byte("\xff\xfe")) || bytes.HasPrefix(text, []byte("\xfe\xff")) {
		return 0
	}
	return 1 + slices.IndexFunc(bytes.Split(text, []byte("\n")), func(line []byte) bool { return !utf8.Valid(line) })
}

var unknownAnchor = regexp.MustCompile(`unknown anchor '(.*)' referenced`)

// lineOfAlias finds an unquoted glob such as *-east, which the parser refuses without a line.
func lineOfAlias(text []byte, reason string) string {
	if m := unknownAnchor.FindStringSubmatch(reason); m != nil {
		if before, _, found := bytes.Cut(text, []byte("*"+m[1])); found {
			return fmt.Sprint(bytes.Count(before, []byte("\n")) + 1)
		}
	}
	return ""
}

func isNull(n *yaml.Node) bool { return n.Kind == yaml.ScalarNode && n.Tag == "!!null" }

// child returns the node of a value under n. Its faults are reported on the line of at.
func (n node) child(path string, at, value *yaml.Node) node {
	if value.Kind == yaml.AliasNode {
		value = value.Alias
	}
	return node{n.doc, value, strings.TrimPrefix(n.path+path, "."), at.Line}
}

func (n node) failf(format string, args ...any) {
	text := fmt.Sprintf(format, args...)
	if n.path != "" {
		text = n.path + ": " + text
	}
	n.doc.faults = append(n.doc.faults, fault{n.line, text})
}

func (n node) place() string { return fmt.Sprintf("%s:%d", n.doc.name, n.line) }

// An entry is a key of a mapping, and its value.
type entry struct {
	key string
	node
}

// entries returns the keys and values of a mapping, with any that "<<" merges in.
func (n node) entries() []entry {
	m := merger{visited: map[*yaml.Node]bool{}, taken: map[string]bool{}}
	m.add(n)
	return m.entries
}

// A merger gathers the entries of a mapping and of those that it merges in. The first to give a key wins.
type merger struct {
	entries []entry
	visited map[*yaml.Node]bool
	taken   map[string]bool
}

func (m *merger) add(n node) {
	if isNull(n.yaml) || m.visited[n.yaml] {
		return
	}
	m.visited[n.yaml] = true
	if n.yaml.Kind != yaml.MappingNode {
		n.failf("expected keys with values, such as {key: value}")
		return
	}
	var bases []node
	lines := map[string]int{}
	for pair := range slices.Chunk(n.yaml.Content, 2) {
		key := pair[0]
		if key.Tag == "!!merge" {
			bases = append(bases, n.child("", key, pair[1]).oneOrMore()...)
			continue
		}
		e := entry{key.Value, n.child("."+key.Value, key, pair[1])}
		if line, twice := lines[e.key]; twice {
			e.failf("is given on line %d too: keep one", line)
			continue
		}
		lines[e.key] = key.Line
		if !m.taken[e.key] {
			m.taken[e.key] = true
			m.entries = append(m.entries, e)
		}
	}
	for _, base := range bases {
		base.path = n.path
		m.add(base)
	}
}

// A field is a key that a mapping may have, and what reads its value.
type field struct {
	key  string
	read func(node)
}

func keyField(key setting.Key) field { return field{key.Name, func(n node) { n.scalar(key.Set) }} }

// fields reads a mapping that may have no other keys, and returns which keys it has.
// It reads them in the order of its arguments, so that one can depend on those before.
func (n node) fields(fields ...field) (given map[string]bool) {
	entries, given := n.entries(), map[string]bool{}
	var keys []string
	for _, f := range fields {
		if i := slices.IndexFunc(entries, func(e entry) bool { return e.key == f.key }); i >= 0 {
			f.read(entries[i].node)
			given[f.key] = true
		}
		keys = append(keys, f.key)
	}
	for _, e := range entries {
		if !given[e.key] {
			e.failf("unknown key: use one of %s", strings.Join(slices.Sorted(slices.Values(keys)), ", "))
		}
	}
	return given
}

func (n node) isScalar() bool { return n.yaml.Kind == yaml.ScalarNode }

// items returns the values of a list. A key without a value counts as an empty list.
func (n node) items() (items []node) {
	if n.yaml.Kind != yaml.SequenceNode && !isNull(n.yaml) {
		n.failf(`expected a list: start each item with "- "`)
		return nil
	}
	for i, item := range n.yaml.Content {
		items = append(items, n.child(fmt.Sprintf("[%d]", i), item, item))
	}
	return items
}

// oneOrMore returns the items of a list, or a lone value as the only one.
func (n node) oneOrMore() []node {
	if n.yaml.Kind != yaml.SequenceNode {
		return []node{n}
	}
	if len(n.yaml.Content) == 0 {
		n.failf("the list is empty: give one item or more")
	}
	return n.items()
}

// scalar passes the text of a single value to read.
func (n node) scalar(read func(text string) error) {
	switch {
	case isNull(n.yaml):
		n.failf("has no value: give it one, or leave it out")
	case n.yaml.Kind != yaml.ScalarNode:
		n.failf("expected a single value")
	default:
		if err := read(n.yaml.Value); err != nil {
			n.failf("%v", err)
		}
	}
}

// valueOf returns what parse makes of a single value. After a fault, which it reports, it returns the zero value.
func valueOf[T any](n node, parse func(text string) (T, error)) T {
	var value T
	into(&value, parse)(n)
	return value
}

func anyText(text string) (string, error) { return text, nil }

// into returns a reader of a single value that parse turns into *dst.
func into[T any](dst *T, parse func(text string) (T, error)) func(node) {
	return func(n node) {
		n.scalar(func(text string) error {
			value, err := parse(text)
			if err == nil {
				*dst = value
			}
			return err
		})
	}
}
