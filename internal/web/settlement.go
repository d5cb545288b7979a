package web

import (
	"cmp"
	"fmt"
	"net/http"
	"net/url"
	"strconv"
	"time"

	"github.com/availd/availd/internal/node/fleet"
	"github.com/availd/availd/internal/sla/journal"
	"github.com/availd/availd/internal/sla/report"
	"github.com/availd/availd/internal/sla/statement"
	"github.com/availd/availd/internal/sla/statement/render"
)

// SettlementPath is the route of statements of credits.
const SettlementPath = "/api/v1/settlement"

// LatestRevision asks for a closed statement without its number.
const LatestRevision = "latest"

func (rt *routes) settlement(w http.ResponseWriter, r *http.Request, query url.Values) error {
	p, err := reportParams(query)
	if err != nil {
		return err
	}
	output := cmp.Or(p.Output, "json")
	format, err := render.For(output)
	if err != nil {
		return badRequest{fmt.Errorf("output: %w", err)}
	}
	now := time.Now()
	claim, err := p.ParseClaim(rt.fleet.Setting().Zone, now)
	if err != nil {
		return err
	}
	view, err := rt.fleet.Look(r.Context())
	if err != nil {
		return err
	}

	var s *statement.Statement
	var file []byte
	if revision := query.Get("revision"); revision == "" {
		s, err = settle(r, view, claim, now.Unix())
	} else {
		file, err = closedFile(view, claim, revision)
	}
	if err == nil && file != nil && output != render.File {
		s, err = statement.Parse(file)
	}
	if err != nil {
		return err
	}
	w.Header().Set("Content-Type", format.ContentType)
	body := &deadlineWriter{ResponseWriter: w}
	if s == nil {
		_, _ = body.Write(file) // fails only if the client has left
		return nil
	}
	if len(s.Faults) > 0 {
		w.Header().Set(IncompleteHeader, url.PathEscape(report.Incomplete(s.Faults).Error()))
	}
	err = format.Write(s, body)
	if err != nil && body.written > 0 {
		panic(http.ErrAbortHandler) // breaks the response, so that no client takes a part for the whole
	}
	return err
}

// settle works a statement out from the figures as they are now.
func settle(r *http.Request, view *fleet.View, claim *report.Claim, now int64) (*statement.Statement, error) {
	answer, err := view.Report(r.Context(), claim.Query)
	if err != nil {
		return nil, err
	}
	return answer.Statement(r.Context(), claim, now)
}

// closedFile returns a statement as it was closed.
func closedFile(view *fleet.View, claim *report.Claim, revision string) ([]byte, error) {
	revisions := view.Book.Journal.Revisions(journal.ScopeOf(&claim.Head))
	if len(revisions) == 0 {
		return nil, notFound{fmt.Errorf("no statement for %s has been closed with that selection: the journal lists those that have", claim.Head.Period)}
	}
	for _, e := range revisions {
		isLatest := revision == LatestRevision && e == revisions[len(revisions)-1]
		if isLatest || revision == strconv.Itoa(e.Closed.Revision) {
			return e.Closed.File()
		}
	}
	return nil, notFound{fmt.Errorf("revision: %.20q is neither %s nor from 1 to %d", revision, LatestRevision, len(revisions))}
}
