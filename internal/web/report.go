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
	"github.com/availd/availd/internal/sla/report"
)

// The route of reports, and the header that marks one as incomplete.
const (
	ReportPath       = "/api/v1/report"
	IncompleteHeader = "Availd-Incomplete" // says why, percent-encoded
)

func (rt *routes) report(w http.ResponseWriter, r *http.Request, query url.Values) (err error) {
	p := report.ParamsOf(query)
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
	return rt.writeReport(w, r, q, encode.For(q.Output), view)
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
