package web

import (
	"net/http"
	"strings"
	"testing"

	"github.com/availd/availd/internal/source"
)

func TestASourceInTroubleShowsOnEveryPage(t *testing.T) {
	s := newSite(t, "")
	s.get(t, "/sources", http.StatusOK, "measures nothing by itself")

	parts := []source.Health{
		{Kind: "probe", Name: "icmp", Connections: 20, Tries: 12345},
		{Kind: "snmp", Name: "<edge>", Trouble: "no answer from <b>it</b>"},
	}
	s.sources.Store(&source.Status{Parts: parts})
	s.get(t, "/", http.StatusOK, "availd is measuring", `A source is <a href="sources">in trouble</a>`, "snmp &lt;edge&gt;: no answer from &lt;b&gt;it")
	page, _ := s.get(t, "/sources", http.StatusOK, "12,345", "&lt;edge&gt;", "icmp")
	if strings.Index(page, "&lt;edge&gt;") > strings.Index(page, "icmp") {
		t.Error("the source in trouble is not listed first")
	}

	s.sources.Store(&source.Status{Parts: parts, StandingBy: true})
	s.get(t, "/sources", http.StatusOK, "standing by")
	page, _ = s.get(t, "/", http.StatusOK)
	if strings.Contains(page, "in trouble") {
		t.Error("a daemon that stands by tells of old trouble")
	}
}
