// Package links tests that the manual has no dead links, in the repository or in a package.
package links

import (
	"flag"
	"fmt"
	"io/fs"
	"net/url"
	"os"
	"path"
	"regexp"
	"slices"
	"strings"
	"testing"
	"testing/fstest"
)

var manual = flag.String("manual", "../..", "`directory` that holds README.md and docs, such as an unpacked package")

func TestEveryLinkOfTheManualResolves(t *testing.T) {
	root := os.DirFS(*manual)
	if _, err := fs.Stat(root, "README.md"); err != nil {
		t.Fatal(err)
	}
	for _, fault := range deadLinks(t, root) {
		t.Error(fault)
	}
}

func TestDeadLinksAreFound(t *testing.T) {
	root := fstest.MapFS{
		"README.md": {Data: []byte("# Top\n" +
			"[a](docs/a.md#the-max_bytes-key-43) [b](docs/a.md#twice-1) [c](#top) [d](docs/) [e](https://example.net/x)\n" +
			"`[code](none.md)`\n```\n[fenced](none.md)\n# Fenced\n```\n" +
			"[f](gone.md) [g](#fenced) ![h](gone.png \"title\") [i](../outside.md)\n\n[j]: docs/a.md#thrice\n")},
		"docs/a.md": {Data: []byte("## The `max_bytes` key (§4.3)\n## Twice\n## Twice\n[up](../README.md) [k](README.md)\n")},
	}
	want := []string{
		"README.md: gone.md: no such file",
		"README.md: #fenced: no such heading",
		"README.md: gone.png: no such file",
		"README.md: ../outside.md: no such file",
		"README.md: docs/a.md#thrice: no such heading",
		"docs/a.md: README.md: no such file",
	}
	if got := deadLinks(t, root); !slices.Equal(got, want) {
		t.Errorf("got:\n%s", strings.Join(got, "\n"))
	}
}

var (
	fencedCode = regexp.MustCompile("(?ms)^ *```.*?^ *```")
	inlineCode = regexp.MustCompile("`[^`\n]*`")
	// A link is [text](target) or, on a line of its own, [name]: target.
	link        = regexp.MustCompile(`(?m)(?:\]\(|^\[[^\]^]+\]: +)([^)\s]+)`)
	heading     = regexp.MustCompile(`(?m)^#+ +(.*)$`)
	linkTarget  = regexp.MustCompile(`\]\([^)]*\)`)
	punctuation = regexp.MustCompile(`[^\pL\pN _-]`)
)

// deadLinks describes each relative link that leads nowhere, in all Markdown files under root.
func deadLinks(t *testing.T, root fs.FS) (faults []string) {
	err := fs.WalkDir(root, ".", func(page string, entry fs.DirEntry, err error) error {
		if err != nil {
			return err
		}
		if entry.IsDir() && slices.Contains([]string{".git", "dist"}, page) {
			return fs.SkipDir
		}
		if path.Ext(page) != ".md" {
			return nil
		}
		text := inlineCode.ReplaceAllString(prose(t, root, page), "")
		for _, match := range link.FindAllStringSubmatch(text, -1) {
			if fault := follow(t, root, page, match[1]); fault != "" {
				faults = append(faults, fmt.Sprintf("%s: %s: %s", page, match[1], fault))
			}
		}
		return nil
	})
	if err != nil {
		t.Fatal(err)
	}
	return faults
}

// follow returns what is wrong with a link on page, or "". It does not follow a link to another site.
func follow(t *testing.T, root fs.FS, page, target string) string {
	address, err := url.Parse(target)
	if err != nil {
		return err.Error()
	}
	if address.IsAbs() {
		return ""
	}
	file := page
	if address.Path != "" {
		file = path.Join(path.Dir(page), address.Path)
	}
	if _, err := fs.Stat(root, file); err != nil {
		return "no such file"
	}
	namesHeading := address.Fragment != "" && path.Ext(file) == ".md"
	if namesHeading && !slices.Contains(anchors(prose(t, root, file)), address.Fragment) {
		return "no such heading"
	}
	return ""
}

// anchors returns the names that GitHub gives to the headings of a page.
func anchors(text string) (names []string) {
	seen := map[string]int{}
	for _, match := range heading.FindAllStringSubmatch(text, -1) {
		title := linkTarget.ReplaceAllString(strings.TrimSpace(match[1]), "")
		name := strings.ReplaceAll(punctuation.ReplaceAllString(strings.ToLower(title), ""), " ", "-")
		if earlier := seen[name]; earlier > 0 {
			names = append(names, fmt.Sprintf("%s-%d", name, earlier))
		} else {
			names = append(names, name)
		}
		seen[name]++
	}
	return names
}

// prose returns a page without its blocks of code.
func prose(t *testing.T, root fs.FS, page string) string {
	text, err := fs.ReadFile(root, page)
	if err != nil {
		t.Fatal(err)
	}
	return fencedCode.ReplaceAllString(string(text), "")
}
