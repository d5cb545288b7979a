package client

import (
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"net/url"
	"strings"
	"testing"

	"github.com/availd/availd/internal/sla/report"
	"github.com/availd/availd/internal/web"
)

// fetch asks a server for a report, with a login and under a path, as through a proxy.
func fetch(t *testing.T, params report.Params, serve http.HandlerFunc) (string, error) {
	t.Helper()
	server := httptest.NewServer(serve)
	defer server.Close()
	address, err := url.Parse(server.URL + "/availd")
	if err != nil {
		t.Fatal(err)
	}
	address.User = url.UserPassword("ann", "sesame")
	var out strings.Builder
	err = Fetch(t.Context(), server.Client(), address, web.ReportPath, params.Values(), &out)
	return out.String(), err
}

func TestParamsReachTheServer(t *testing.T) {
	got, err := fetch(t, report.Params{Match: "a&b *", Output: "csv", Spans: true}, func(w http.ResponseWriter, r *http.Request) {
		fmt.Fprint(w, r.URL)
	})
	if want := "/availd/api/v1/report?match=a%26b+%2A&output=csv&spans=true"; got != want || err != nil {
		t.Errorf("got %s and %v, want %s", got, err, want)
	}
}

func TestFailuresAreExplained(t *testing.T) {
	for _, c := range []struct {
		status     int
		body, want string
		refusal    bool
	}{
		{http.StatusBadRequest, `{"error": "by: no such period"}`, "by: no such period", true},
		{http.StatusServiceUnavailable, `{"error": "catching up"}`, "catching up", false},
		{http.StatusUnauthorized, "", "refuses the login", false},
		{http.StatusBadRequest, "what?", "answers 400 Bad Request: is that availd?", false},
		{http.StatusOK, "<html>Please log in", "answers with a web page", false},
	} {
		got, err := fetch(t, report.Params{Output: "text"}, func(w http.ResponseWriter, _ *http.Request) {
			w.WriteHeader(c.status)
			fmt.Fprint(w, c.body)
		})
		if err == nil || !strings.Contains(err.Error(), c.want) || strings.Contains(err.Error(), "sesame") {
			t.Errorf("%+v: got %v", c, err)
		}
		if errors.As(err, new(Refusal)) != c.refusal || got != "" {
			t.Errorf("%+v: got a %T, and the output %q", c, err, got)
		}
	}
}

func TestAnIncompleteReportIsCopiedAndFails(t *testing.T) {
	got, err := fetch(t, report.Params{}, func(w http.ResponseWriter, _ *http.Request) {
		w.Header().Set(web.IncompleteHeader, url.PathEscape("Zürich is away"))
		fmt.Fprint(w, "the rest")
	})
	if got != "the rest" || err == nil || err.Error() != "Zürich is away" {
		t.Errorf("got %q and %v", got, err)
	}
}

func TestAReportThatBreaksOffFails(t *testing.T) {
	_, err := fetch(t, report.Params{}, func(w http.ResponseWriter, _ *http.Request) {
		w.Header().Set("Content-Length", "100")
		fmt.Fprint(w, "the start")
	})
	if !errors.Is(err, io.ErrUnexpectedEOF) {
		t.Errorf("got %v", err)
	}
}
