package config

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/availd/availd/internal/sla/contract"
)

// maxParts bounds a path, which YAML's aliases could make endless.
const maxParts = 1000

func readPaths(n node) (paths []contract.Path) {
	entries := n.entries()
	names := map[string]bool{}
	for _, e := range entries {
		names[e.key] = true
	}
	for _, e := range entries {
		if e.isScalar() {
			e.failf("expected {series: [...]} or {parallel: [...]}")
			continue
		}
		r := pathReader{path: e, paths: names}
		paths = append(paths, contract.Path{Name: e.key, Part: r.part(e.node)})
	}
	slices.SortFunc(paths, func(a, b contract.Path) int { return cmp.Compare(a.Name, b.Name) })
	return paths
}

// A pathReader reads the parts of one path.
type pathReader struct {
	path  entry
	paths map[string]bool // the names of all paths, none of which may be a member
	parts int             // how many have been read
}

func (r *pathReader) part(n node) (p contract.Part) {
	r.parts++
	switch {
	case r.parts > maxParts:
		r.path.failf("has more than %d parts, or contains itself", maxParts)
		return p
	case n.isScalar():
		p.Member = valueOf(n, r.member)
		return p
	}
	list := func(n node) {
		for _, item := range n.oneOrMore() {
			p.Parts = append(p.Parts, r.part(item))
		}
	}
	given := n.fields(field{"series", list}, field{"parallel", list})
	p.Parallel = given["parallel"]
	if len(given) != 1 {
		n.failf("needs either series or parallel")
	}
	return p
}

func (r *pathReader) member(name string) (string, error) {
	switch {
	case name == r.path.key:
		return "", fmt.Errorf("path %q names itself: its members must be connections", name)
	case r.paths[name]:
		return "", fmt.Errorf("%q is a path, and members must be connections: write its parts here", name)
	}
	return notEmpty(name)
}
