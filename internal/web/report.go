package web

import (
	"cmp"
	"fmt"
	"net/http"
	"net/url"
	"strconv"
	"time"

	"go.uber.org/zap"

	"github.com/availd/availd/internal/node/fleet"
	"github.com/availd/availd/internal/sla/encode"
	"github.com/availd/availd/internal/sla/history"
	"github.com/availd/availd/internal/sla/report"
)

// The route of reports, and the header that marks one as incomplete.
const (
	ReportPath       = "/api/v1/report"
	IncompleteHeader = "Availd-Incomplete" // says why, percent-encoded
)

func (rt *routes) report(w http.ResponseWriter, r *http.Request, query url.Values) error {
	p, err := reportParams(query)
	if err != nil {
		return err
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
	return rt.writeReport(w, r, q, encode.For(q.Output), view)
}

// reportParams reads the parameters of a report or a statement.
func reportParams(query url.Values) (report.Params, error) {
	p := report.ParamsOf(query)
	var spansErr, measuredErr error
	p.Spans, spansErr = boolParam(query, "spans")
	p.AsMeasured, measuredErr = boolParam(query, "as_measured")
	return p, cmp.Or(spansErr, measuredErr)
}

// boolParam reads a parameter that is false unless it is given.
func boolParam(query url.Values, name string) (bool, error) {
	value, err := strconv.ParseBool(cmp.Or(query.Get(name), "false"))
	if err != nil {
		return false, badRequest{fmt.Errorf("%s: %q is neither true nor false", name, query.Get(name))}
	}
	return value, nil
}

// labelsParam reads the labels that a query selects.
func labelsParam(query url.Values) (history.Labels, error) {
	labels, err := history.ParseLabels(query["label"])
	if err != nil {
		return nil, badRequest{fmt.Errorf("label: %w", err)}
	}
	return labels, nil
}

// writeReport works out the answer to q and streams it. It returns an error only if it has written nothing.
func (rt *routes) writeReport(w http.ResponseWriter, r *http.Request, q report.Query, format *encode.Format, view *fleet.View) error {
	answer, err := view.Report(r.Context(), q)
	if err != nil {
		return err
	}
	if q.Names != nil && answer.Empty() && len(answer.Faults()) == 0 {
		return notFound{fmt.Errorf("there is no connection or path %q among those selected", q.Names[0])}
	}

	w.Header().Set("Content-Type", format.ContentType)
	if faults := answer.Faults(); len(faults) > 0 {
		w.Header().Set(IncompleteHeader, url.PathEscape(report.Incomplete(faults).Error()))
	}
	body := &deadlineWriter{ResponseWriter: w}
	err = format.Write(r.Context(), body, answer)
	if err == nil || body.written == 0 {
		return err
	}
	if r.Context().Err() == nil {
		rt.log.Error("a report was cut short", zap.Error(err))
	}
	panic(http.ErrAbortHandler) // breaks the response, so that no client takes a part for the whole
}

// writeTimeout is how long a client may read nothing before its report, and the snapshot behind that, are dropped.
const writeTimeout = time.Minute

// A deadlineWriter renews the deadline at each write, so that a long report may take any time while its client reads.
type deadlineWriter struct {
	http.ResponseWriter
	written int // bytes so far
}

func (w *deadlineWriter) Write(p []byte) (int, error) {
	if err := http.NewResponseController(w.ResponseWriter).SetWriteDeadline(time.Now().Add(writeTimeout)); err != nil {
		return 0, err
	}
	w.written += len(p)
	return w.ResponseWriter.Write(p)
}
