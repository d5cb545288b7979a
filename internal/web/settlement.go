package web

import (
	"cmp"
	"errors"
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

	closed, err := closedEntry(view.Book.Journal, claim, query)
	if err != nil {
		return err
	}
	if closed != nil {
		return writeClosed(w, closed, format)
	}
	s, err := settle(r, view, claim, now.Unix())
	if err != nil {
		return err
	}
	if len(s.Faults) > 0 {
		w.Header().Set(IncompleteHeader, url.PathEscape(report.Incomplete(s.Faults).Error()))
	}
	return writeStatement(w, s, format, disposition(journal.ScopeOf(&s.Head), 0, format))
}

// writeClosed answers with a statement as it was closed. Its own file is sent as it is stored, with any signature.
func writeClosed(w http.ResponseWriter, e *journal.Entry, format *render.Format) error {
	file, err := e.Closed.File()
	if err != nil {
		return err
	}
	named := disposition(e.Scope, e.Closed.Revision, format)
	if format.Extension == render.File {
		_, _ = startStatement(w, format, named).Write(file) // fails only if the client has left
		return nil
	}
	s, err := statement.Parse(file)
	if err != nil {
		return err
	}
	return writeStatement(w, s, format, named)
}

// writeStatement returns an error only if it has written nothing.
func writeStatement(w http.ResponseWriter, s *statement.Statement, format *render.Format, disposition string) error {
	body := startStatement(w, format, disposition)
	err := format.Write(s, body)
	if err == nil {
		return nil
	}
	if body.written > 0 {
		panic(http.ErrAbortHandler) // breaks the response, so that no client takes a part for the whole
	}
	w.Header().Del("Content-Disposition")
	return err
}

func startStatement(w http.ResponseWriter, format *render.Format, disposition string) *deadlineWriter {
	w.Header().Set("Content-Type", format.ContentType)
	w.Header().Set("Content-Disposition", disposition)
	return &deadlineWriter{ResponseWriter: w}
}

// settle works a statement out from the figures as they are now.
func settle(r *http.Request, view *fleet.View, claim *report.Claim, now int64) (*statement.Statement, error) {
	answer, err := view.Report(r.Context(), claim.Query)
	if err != nil {
		return nil, err
	}
	return answer.Statement(r.Context(), claim, now)
}

// closedEntry returns the entry of the closed statement that a query asks for, or nil if it asks for the figures as they are now.
func closedEntry(j *journal.Journal, claim *report.Claim, query url.Values) (*journal.Entry, error) {
	if id := query.Get("entry"); id != "" {
		if checkParams(query, []string{"entry", "output"}) != nil {
			return nil, badRequest{errors.New("entry names a whole statement, so it goes only with output")}
		}
		return entryByID(j, id)
	}
	if revision := query.Get("revision"); revision != "" {
		return entryByRevision(j, claim, revision)
	}
	return nil, nil
}

func entryByID(j *journal.Journal, id string) (*journal.Entry, error) {
	for _, e := range j.InForce(journal.Close) {
		if e.ID == id {
			return e, nil
		}
	}
	return nil, notFound{fmt.Errorf("entry: the journal has no entry %.20q that closes a statement", id)}
}

func entryByRevision(j *journal.Journal, claim *report.Claim, revision string) (*journal.Entry, error) {
	revisions := j.Revisions(journal.ScopeOf(&claim.Head))
	if len(revisions) == 0 {
		return nil, notFound{fmt.Errorf("no statement for %s has been closed with that selection: the journal lists those that have", claim.Head.Period)}
	}
	for _, e := range revisions {
		isLatest := revision == LatestRevision && e == revisions[len(revisions)-1]
		if isLatest || revision == strconv.Itoa(e.Closed.Revision) {
			return e, nil
		}
	}
	return nil, notFound{fmt.Errorf("revision: %.20q is neither %s nor from 1 to %d", revision, LatestRevision, len(revisions))}
}
