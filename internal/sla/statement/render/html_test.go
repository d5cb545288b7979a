package render

import (
	"bytes"
	"slices"
	"strings"
	"testing"

	"golang.org/x/net/html"

	"github.com/availd/availd/internal/sla/theme"
)

func TestHTMLHasEveryTextAsTextAndNeedsNoOtherFile(t *testing.T) {
	const markup = `"></title></td><script>alert(1)</script><img src=x> &amp;`
	e := evidence(t, 2)
	e.Period, e.Selection, e.Faults, e.Contracts[0].Provider = markup, markup, []string{markup}, markup
	c := &e.Circuits[0]
	c.Name, c.Method, c.Labels["site"], c.Notes[0].Ticket, c.Exclusions[0].Text, c.Warnings[0].Text = markup, markup, markup, markup, markup, markup
	root, err := html.Parse(bytes.NewReader(write(t, "html", e)))
	check(t, err)

	var texts, styles []string
	for node := range root.Descendants() {
		switch {
		case node.Type == html.TextNode:
			texts = append(texts, node.Data)
		case node.Data == "style":
			styles = append(styles, node.FirstChild.Data)
		case node.Data == "script", node.Data == "img":
			t.Errorf("it has the element %s", node.Data)
		}
		for _, attribute := range node.Attr {
			isLink := attribute.Key == "href" && !strings.HasPrefix(attribute.Val, "data:")
			if isLink || attribute.Key == "src" || attribute.Key == "style" {
				t.Errorf("%s has the attribute %s", node.Data, attribute.Key)
			}
		}
	}
	for _, want := range textsOf(settle(t, e)) {
		if want != "" && !slices.Contains(texts, want) {
			t.Errorf("it lacks the text %q", want)
		}
	}
	if !slices.Equal(styles, []string{theme.Style}) {
		t.Error("its style is not the theme's alone, so the daemon's content policy would refuse it")
	}
}
