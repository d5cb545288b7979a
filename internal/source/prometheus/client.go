package prometheus

import (
	"bytes"
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/netip"
	"net/url"
	"strconv"
	"strings"
	"time"

	"github.com/availd/availd/internal/model/timeline"
	"github.com/availd/availd/internal/source/prometheus/series"
)

const (
	// requestTimeout is a little longer than the two minutes after which Prometheus gives up by default.
	requestTimeout = 130 * time.Second
	// maxAnswer bounds the memory for one answer. It is the size of some three million samples.
	maxAnswer = 64 << 20
)

// A client makes the requests of one query.
type client struct {
	*Query
	http *http.Client
}

// newClient reads the files of a query. It sends nothing.
func newClient(q *Query) (*client, error) {
	config, tlsErr := q.TLS.Client()
	_, _, secretErr := q.header()
	u, urlErr := url.Parse(q.URL)
	if err := errors.Join(tlsErr, secretErr, urlErr); err != nil {
		return nil, err
	}
	address, _ := netip.ParseAddr(u.Hostname()) // A name is no loopback address.
	transport := http.DefaultTransport.(*http.Transport).Clone()
	transport.TLSClientConfig = config
	// Within one host, compressing an answer takes longer than sending it.
	transport.DisableCompression = address.IsLoopback() || u.Hostname() == "localhost"
	// A redirect would take the secret headers to another host.
	stay := func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse }
	return &client{q, &http.Client{Transport: transport, Timeout: requestTimeout, CheckRedirect: stay}}, nil
}

// A remedy is what may help after a request has failed.
type remedy int

const (
	giveUp remedy = iota
	askForLess
	tryLater
)

// A failure says why a request gave no whole answer. It holds no secret.
type failure struct {
	remedy remedy
	reason string
	wait   time.Duration // is what the server has asked for, if anything
}

func (f *failure) Error() string { return f.reason }

// get calls take with the points of each selected series in some seconds. After a failure, what take was given is void.
func (c *client) get(ctx context.Context, selector string, piece timeline.Range, take func(series.Labels, []series.Point)) *failure {
	// A range selector includes its start in Prometheus 2, but not in Prometheus 3, and VictoriaMetrics
	// has done both. So it reaches a second further back, and the points are cut to the piece here.
	parameters := url.Values{
		"query": {fmt.Sprintf("%s[%ds]", selector, piece.Seconds()+1)},
		"time":  {strconv.FormatInt(piece.To, 10)},
		// Prometheus ignores these. They keep VictoriaMetrics from its cache and its latency offset, and it and Thanos from partial answers.
		"nocache": {"1"}, "deny_partial_response": {"1"}, "partial_response": {"false"},
	}
	request, err := http.NewRequestWithContext(ctx, http.MethodGet, c.URL+"/api/v1/query?"+parameters.Encode(), nil)
	if err != nil {
		return &failure{reason: err.Error()}
	}
	var secrets []string
	request.Header, secrets, err = c.header() // A token may have been renewed since the last request.
	if err != nil {
		return &failure{reason: err.Error()}
	}
	failed := c.do(request, func(labels series.Labels, points []series.Point) { take(labels, within(points, piece)) })
	if failed != nil {
		for _, secret := range secrets { // A server may quote what it was sent.
			failed.reason = strings.ReplaceAll(failed.reason, secret, "(secret)")
		}
	}
	return failed
}

func within(points []series.Point, piece timeline.Range) []series.Point {
	for len(points) > 0 && points[0].Milli < piece.From*1000 {
		points = points[1:]
	}
	for len(points) > 0 && points[len(points)-1].Milli >= piece.To*1000 {
		points = points[:len(points)-1]
	}
	return points
}

func (c *client) do(request *http.Request, take func(series.Labels, []series.Point)) *failure {
	response, err := c.http.Do(request)
	if _, isUntrusted := errors.AsType[*tls.CertificateVerificationError](err); isUntrusted {
		return &failure{reason: fmt.Sprintf("%v: if it has an authority of its own, name that as the CA file", errors.Unwrap(err))}
	}
	if err != nil {
		return &failure{remedy: tryLater, reason: errors.Unwrap(err).Error()} // The outer error only repeats the URL.
	}
	defer func() { _ = response.Body.Close() }() // It was only read.
	if response.StatusCode != http.StatusOK {
		return refusal(response)
	}
	if strings.HasPrefix(response.Header.Get("Content-Type"), "text/html") {
		return &failure{reason: "it answers with a web page: " + checkTheURL}
	}

	warnings, err := series.Read(http.MaxBytesReader(nil, response.Body, maxAnswer), take)
	_, isTooLarge := errors.AsType[*http.MaxBytesError](err)
	switch {
	case isTooLarge:
		return &failure{remedy: askForLess, reason: "the answer is too large: select fewer series"}
	case err != nil:
		return &failure{remedy: tryLater, reason: err.Error()}
	case len(warnings) > 0:
		return &failure{remedy: tryLater, reason: fmt.Sprintf("its answer may lack samples, since it warns: %.300q", warnings[0])}
	}
	return nil
}

const checkTheURL = "give the URL under which the server has /api/v1/query"

// refusal tells what an answer with another status than 200 means.
func refusal(response *http.Response) *failure {
	status := response.StatusCode
	f := &failure{reason: fmt.Sprintf("it answers %d %s", status, http.StatusText(status))}
	switch {
	case status == http.StatusUnauthorized, status == http.StatusForbidden:
		f.reason += ": check the user and password, the token, or the header that names the tenant"
		return f
	case status == http.StatusBadRequest, status == http.StatusRequestEntityTooLarge, status == http.StatusUnprocessableEntity:
		f.remedy = askForLess // Servers do not agree on how to tell a limit from a bad query.
	case status == http.StatusTooManyRequests, status == http.StatusRequestTimeout, status >= http.StatusInternalServerError:
		seconds, _ := strconv.Atoi(response.Header.Get("Retry-After")) // A date counts as no wish.
		f.remedy, f.wait = tryLater, time.Duration(min(seconds, 60))*time.Second
	default:
		f.reason += ": " + checkTheURL
		return f
	}

	body, _ := io.ReadAll(io.LimitReader(response.Body, 64<<10)) // The status says enough without it.
	_, err := series.Read(bytes.NewReader(body), func(series.Labels, []series.Point) {})
	if said, ok := errors.AsType[*series.Refusal](err); ok {
		body = []byte(said.Text)
	}
	if len(body) > 0 && body[0] != '<' {
		f.reason += fmt.Sprintf(": %.500s", bytes.Join(bytes.Fields(body), []byte(" ")))
	}
	return f
}
