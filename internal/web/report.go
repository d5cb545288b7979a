package web

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"strconv"
	"strings"
	"time"

	"go.uber.org/zap"

	"github.com/availd/availd/internal/node/fleet"
	"github.com/availd/availd/internal/sla/report"
)

const (
	reportPath       = "/api/v1/report"
	incompleteHeader = "Availd-Incomplete" // says why, percent-encoded
)

// reportParams binds the parameters of a report's URL to their fields, but for spans.
func reportParams(p *report.Params) map[string]*string {
	return map[string]*string{
		"from": &p.From, "to": &p.To, "period": &p.Period, "by": &p.By,
		"match": &p.Match, "name": &p.Name, "group": &p.Group, "output": &p.Output,
	}
}

func readParams(query url.Values) (p report.Params) {
	for name, field := range reportParams(&p) {
		*field = query.Get(name)
	}
	return p
}

func (rt *routes) report(w http.ResponseWriter, r *http.Request, query url.Values) (err error) {
	p := readParams(query)
	if p.Spans, err = strconv.ParseBool(cmp.Or(query.Get("spans"), "false")); err != nil {
		return badRequest{fmt.Errorf("spans: %q is neither true nor false", query.Get("spans"))}
	}
	p.Output = cmp.Or(p.Output, "json")
	q, err := p.Parse(rt.fleet.Setting().Zone, time.Now())
	if err != nil {
		return err
	}
	view, err := rt.fleet.Look(r.Context())
	if err != nil {
		return err
	}
	return rt.writeReport(w, r, q, view)
}

// writeReport returns an error only if it has written nothing.
func (rt *routes) writeReport(w http.ResponseWriter, r *http.Request, q report.Query, view *fleet.View) error {
	answer, err := view.Report(r.Context(), q)
	if err != nil {
		return err
	}
	if q.Names != nil && answer.Empty() && len(answer.Faults()) == 0 {
		return notFound{fmt.Errorf("there is no connection or path %q among those selected", q.Names[0])}
	}

	w.Header().Set("Content-Type", q.Format.ContentType)
	if faults := answer.Faults(); len(faults) > 0 {
		w.Header().Set(incompleteHeader, url.PathEscape(report.Incomplete(faults).Error()))
	}
	body := &patientWriter{ResponseWriter: w}
	if err = answer.Write(r.Context(), body); err == nil || body.written == 0 {
		return err
	}
	if r.Context().Err() == nil {
		rt.log.Error("a report was cut short", zap.Error(err))
	}
	panic(http.ErrAbortHandler) // breaks the response, so that no client takes a part for the whole
}

// writePatience is how long a client may read nothing before its report, and the snapshot behind that, are dropped.
const writePatience = time.Minute

type patientWriter struct {
	http.ResponseWriter
	written int
}

func (w *patientWriter) Write(p []byte) (int, error) {
	if err := http.NewResponseController(w.ResponseWriter).SetWriteDeadline(time.Now().Add(writePatience)); err != nil {
		return 0, err
	}
	w.written += len(p)
	return w.ResponseWriter.Write(p)
}

// A Refusal is a daemon's answer that the query is at fault.
type Refusal struct{ error }

// FetchReport copies a report from the daemon at server to out.
func FetchReport(ctx context.Context, client *http.Client, server *url.URL, p report.Params, out io.Writer) error {
	query := url.Values{"spans": {strconv.FormatBool(p.Spans)}}
	for name, field := range reportParams(&p) {
		if *field != "" {
			query.Set(name, *field)
		}
	}
	target := server.JoinPath(reportPath)
	target.RawQuery = query.Encode()
	req, err := http.NewRequestWithContext(ctx, http.MethodGet, target.String(), nil)
	if err != nil {
		return err
	}
	resp, err := client.Do(req)
	if err != nil {
		return fmt.Errorf("cannot reach availd at %s: %w", server.Redacted(), errors.Unwrap(err))
	}
	defer func() { _ = resp.Body.Close() }() // it was only read

	if resp.StatusCode != http.StatusOK {
		var answer apiError
		switch err := json.NewDecoder(io.LimitReader(resp.Body, 1<<16)).Decode(&answer); {
		case resp.StatusCode == http.StatusUnauthorized:
			return fmt.Errorf("%s refuses the login: give --user, and the password in --password-file or AVAILD_PASSWORD", server.Redacted())
		case err != nil || answer.Error == "":
			return fmt.Errorf("%s answers %s: is that availd?", server.Redacted(), resp.Status)
		case resp.StatusCode == http.StatusBadRequest:
			return Refusal{errors.New(answer.Error)}
		default:
			return errors.New(answer.Error)
		}
	}
	if p.Output != "html" && strings.HasPrefix(resp.Header.Get("Content-Type"), "text/html") {
		return fmt.Errorf("%s answers with a web page: is that availd?", server.Redacted())
	}
	if _, err := io.Copy(out, resp.Body); err != nil {
		return fmt.Errorf("the report is incomplete: %w", err)
	}
	if why := resp.Header.Get(incompleteHeader); why != "" {
		text, _ := url.PathUnescape(why)
		return errors.New(cmp.Or(text, why))
	}
	return nil
}
