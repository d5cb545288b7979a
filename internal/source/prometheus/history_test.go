package prometheus

import (
	"cmp"
	"encoding/json"
	"encoding/pem"
	"fmt"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/availd/availd/internal/ingest/access"
	"github.com/availd/availd/internal/model/record"
	"github.com/availd/availd/internal/model/timeline"
	"github.com/availd/availd/internal/source"
	"github.com/availd/availd/internal/source/prometheus/series"
	"github.com/availd/availd/internal/source/sourcetest"
)

const start = 1772323200

// A server has the faults that a real one cannot be made to have. The tests in e2e use real ones.
type server struct {
	leftOpen bool // Its range selectors leave out their start, as those of Prometheus 3 do.
	// spoil may answer a request in place of the server.
	spoil func(w http.ResponseWriter, r *http.Request, seconds int64) (answered bool)

	mu      sync.Mutex
	seconds map[string][]int64 // has the samples of each series, by its instance, and after a space its job
}

func (s *server) add(name string, from, to, step int64) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.seconds == nil {
		s.seconds = map[string][]int64{}
	}
	for at := from; at < to; at += step {
		s.seconds[name] = append(s.seconds[name], at)
	}
}

func (s *server) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	s.mu.Lock()
	defer s.mu.Unlock()
	end, _ := strconv.ParseInt(r.FormValue("time"), 10, 64)
	var seconds int64
	_, _ = fmt.Sscanf(r.FormValue("query"), "probe_success[%ds]", &seconds)
	if s.spoil != nil && s.spoil(w, r, seconds) {
		return
	}
	type one struct {
		Metric series.Labels `json:"metric"`
		Values [][2]int64    `json:"values"`
	}
	result := []one{}
	for name, all := range s.seconds {
		instance, job, _ := strings.Cut(name, " ")
		found := one{series.Labels{"__name__": "probe_success", "instance": instance, "job": job}, [][2]int64{}}
		for _, at := range all {
			if at <= end && (at > end-seconds || at == end-seconds && !s.leftOpen) {
				found.Values = append(found.Values, [2]int64{at, 1})
			}
		}
		result = append(result, found)
	}
	text, _ := json.Marshal(result)
	fmt.Fprintf(w, `{"status":"success","data":{"resultType":"matrix","result":%s}}`, text)
}

func (s *server) start(t *testing.T) Query {
	listening := httptest.NewServer(s)
	t.Cleanup(listening.Close)
	return Query{URL: listening.URL, Selector: "probe_success"}
}

func history(q Query, seconds int64) *History {
	return &History{Query: q, Range: timeline.Range{From: start, To: start + seconds}, Note: func(string) {}, Progress: func(_, _ int64) {}}
}

func secondsOf(t *testing.T, h *History) (seconds []int64, err error) {
	err = h.Run(t.Context(), sourcetest.SinkFunc(func(r *record.Record, _ source.Place, fault error) error {
		seconds = append(seconds, r.Second)
		return fault
	}))
	return seconds, err
}

func TestAHistoryKeepsTheContractOfASource(t *testing.T) {
	s := new(server)
	s.add("a", start, start+4000, 500)
	q := s.start(t)
	sourcetest.Check(t, func(*testing.T) source.Source { return history(q, 4000) })
}

func TestEachSampleComesOnceWhateverTheServerDoes(t *testing.T) {
	once := func(answer func(http.ResponseWriter)) func(http.ResponseWriter, *http.Request, int64) bool {
		requests := 0
		return func(w http.ResponseWriter, _ *http.Request, _ int64) bool {
			requests++
			if requests == 2 {
				answer(w)
			}
			return requests == 2
		}
	}
	const some = `{"data":{"result":[{"metric":{"instance":"a"},"values":[[1772324200,"0"]]}`
	for name, s := range map[string]*server{
		"closed ranges": {},
		"open ranges":   {leftOpen: true},
		"a limit": {spoil: func(w http.ResponseWriter, _ *http.Request, seconds int64) bool {
			if seconds > 200 {
				http.Error(w, "too many samples", http.StatusUnprocessableEntity)
			}
			return seconds > 200
		}},
		"a timeout":        {spoil: once(func(w http.ResponseWriter) { w.WriteHeader(http.StatusServiceUnavailable) })},
		"a broken answer":  {spoil: once(func(w http.ResponseWriter) { fmt.Fprint(w, some) })},
		"a warning":        {spoil: once(func(w http.ResponseWriter) { fmt.Fprint(w, some+`]},"warnings":["a store is down"]}`) })},
		"a partial answer": {spoil: once(func(w http.ResponseWriter) { fmt.Fprint(w, some+`]},"isPartial":true}`) })},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			s.add("a", start-10, start+5010, 1)
			got, err := secondsOf(t, history(s.start(t), 5000))
			if err != nil || !slices.Equal(got, s.seconds["a"][10:5010]) {
				t.Errorf("got %d samples and the error %v", len(got), err)
			}
		})
	}
}

func TestFailuresSayWhatToDoAndShowNoSecret(t *testing.T) {
	t.Setenv("TEST_TOKEN", "s3cret")
	for status, want := range map[int]string{
		http.StatusUnauthorized: "check the user and password", http.StatusNotFound: "give the URL under", http.StatusFound: "give the URL under",
		http.StatusBadRequest: "400 Bad Request: no good: Bearer (secret)", http.StatusOK: "has no samples of probe_success from 2026-03-01T00:00:00Z",
	} {
		s := &server{spoil: func(w http.ResponseWriter, r *http.Request, _ int64) bool {
			if status != http.StatusOK {
				w.Header().Set("Location", "/login")
				http.Error(w, fmt.Sprintf(`{"error":"no good: %s"}`, r.Header.Get("Authorization")), status)
			}
			return status != http.StatusOK
		}}
		q := s.start(t)
		q.Token.Env = "TEST_TOKEN"
		_, err := secondsOf(t, history(q, 60))
		if got := fmt.Sprint(err); !strings.Contains(got, want) || strings.Contains(got, "s3cret") {
			t.Errorf("%d: got %q, want %q", status, got, want)
		}
	}
}

func TestLoginsHeadersAndTLS(t *testing.T) {
	put := func(text string) string {
		path := filepath.Join(t.TempDir(), "file")
		if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
		return path
	}
	var heard string
	s := &server{spoil: func(_ http.ResponseWriter, r *http.Request, _ int64) bool {
		user, password, _ := r.BasicAuth()
		heard = fmt.Sprintln(user, password, r.Header.Get("X-Scope-OrgID"), r.Header.Get("X-Key"))
		return false
	}}
	s.add("a", start, start+60, 15)
	secure := httptest.NewTLSServer(s)
	defer secure.Close()
	q := Query{URL: secure.URL, Selector: "probe_success", User: "ops", Password: access.Secret{File: put("pass\n")},
		Headers: []Header{{Name: "X-Scope-OrgID", Value: "net"}, {Name: "X-Key", Secret: access.Secret{File: put("key\n")}}}}

	_, err := secondsOf(t, history(q, 60))
	if !strings.Contains(fmt.Sprint(err), "CA file") {
		t.Errorf("an unknown authority gives %v", err)
	}
	q.TLS.CAFile = put(string(pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: secure.Certificate().Raw})))
	_, err = secondsOf(t, history(q, 60))
	if err != nil || heard != "ops pass net key\n" {
		t.Errorf("the server heard %q, and the error is %v", heard, err)
	}
}

func TestARangeThatBeginsBeforeTheSamplesIsNoted(t *testing.T) {
	s := new(server)
	s.add("a", start+86400, start+86460, 15)
	h, notes := history(s.start(t), int64(48*time.Hour/time.Second)), ""
	h.Note = func(note string) { notes += note }
	_, err := secondsOf(t, h)
	if err != nil || !strings.Contains(notes, "the first sample is of 2026-03-02T00:00:00Z") {
		t.Errorf("got the notes %q and the error %v", notes, err)
	}
}

func TestSelectorsAndURLs(t *testing.T) {
	for text, want := range map[string]string{
		` up `: "up", `a{b=~"x[0-9]{2}\"}",c='('}`: `a{b=~"x[0-9]{2}\"}",c='('}`, `{__name__="up"}`: `{__name__="up"}`,
		`up{a="b"}[30d]`: `write only up{a="b"}`, `avg_over_time(up[1h])`: "not a plain", `up == 1`: "not a plain", `up offset 1d`: "not a plain", ``: "not a plain",
	} {
		got, err := ParseSelector(text)
		if got != want && (err == nil || !strings.Contains(err.Error(), want)) {
			t.Errorf("%s: got %q and %v, want %q", text, got, err, want)
		}
	}
	for text, want := range map[string]string{
		"http://h:9090/": "http://h:9090", "https://h/p/api/v1/query": "https://h/p", "http://h/graph": "http://h", "http://query": "http://query",
		"h:9090": "is not a URL", "http://u:s3cret@h": "must not hold a login", "http://h/graph?g0.expr=up": "must end before",
	} {
		got, err := ParseURL(text)
		got = cmp.Or(got, fmt.Sprint(err))
		if !strings.HasPrefix(got, want) || err == nil && got != want || strings.Contains(got, "s3cret") {
			t.Errorf("%s: got %q, want %q", text, got, want)
		}
	}
}
