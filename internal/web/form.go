package web

import (
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"slices"
	"strings"

	"github.com/availd/availd/internal/model/calendar"
	"github.com/availd/availd/internal/sla/journal"
	"github.com/availd/availd/internal/sla/theme"
)

// An entryForm makes an entry of the journal. Its fields hold text as a browser has it.
type entryForm struct {
	Kind           journal.Kind
	Name           string // of the connection or path to exclude or annotate
	ID             string // of the entry to revoke
	From, To       string
	FromWas, ToWas string // the Unix seconds that From and To stood for when the page was made
	Reason, Ticket string
	Back           string // the page that the form was on
}

var formFields = []string{"kind", "name", "id", "from", "to", "from_was", "to_was", "reason", "ticket", "back"}

// formButtons name the kinds of entry that a form can make.
var formButtons = map[journal.Kind]string{journal.Exclude: "Exclude", journal.Note: "Add the note", journal.Revoke: "Revoke"}

// RevokeForm returns the form that revokes an entry.
func (f *frame) RevokeForm(id string) *entryForm {
	return &entryForm{Kind: journal.Revoke, ID: id, Back: f.back}
}

// Action returns the address to which the form is sent. The name goes there, since a browser changes the line ends in a field.
func (form *entryForm) Action() string {
	if form.Name == "" {
		return "journal"
	}
	return "journal?" + url.Values{"name": {form.Name}}.Encode()
}

// Button returns the text of the button that sends the form.
func (form *entryForm) Button() string { return formButtons[form.Kind] }

// readForm returns the form that a request has sent.
func readForm(r *http.Request) (*entryForm, error) {
	if err := r.ParseForm(); err != nil {
		return nil, fmt.Errorf("the form cannot be read: %w", err)
	}
	if err := checkParams(r.Form, formFields); err != nil {
		return nil, err
	}
	get := r.Form.Get
	form := &entryForm{
		Kind: journal.Kind(get("kind")), Name: get("name"), ID: get("id"),
		From: get("from"), To: get("to"), FromWas: get("from_was"), ToWas: get("to_was"),
		Reason: strings.TrimSpace(get("reason")), Ticket: strings.TrimSpace(get("ticket")), Back: ownPage(get("back")),
	}
	if form.Button() == "" {
		return nil, fmt.Errorf("kind: %.40q is not one of exclude, note, revoke", form.Kind)
	}
	return form, nil
}

// ownPage returns an address if it is that of a page with forms, and otherwise the journal's. So no form can lead to another site.
func ownPage(address string) string {
	page, rawQuery, _ := strings.Cut(address, "?")
	query, err := url.ParseQuery(rawQuery)
	if err != nil || !slices.Contains([]string{"connection", "path", "journal"}, page) {
		return "journal"
	}
	if len(query) == 0 {
		return page
	}
	return page + "?" + query.Encode()
}

// entry returns the entry that the form asks for. Whoever stores it checks the rest.
func (form *entryForm) entry(author string, clock theme.Clock) (*journal.Entry, error) {
	e := &journal.Entry{Kind: form.Kind, Reason: form.Reason, Ticket: form.Ticket, Author: author}
	if form.Kind == journal.Revoke {
		e.Revokes = form.ID
		return e, nil
	}
	e.Name, e.Exact = form.Name, true
	var fromErr, toErr error
	e.From, fromErr = secondOf("from", form.From, form.FromWas, clock)
	e.To, toErr = secondOf("to", form.To, form.ToWas, clock)
	return e, errors.Join(fromErr, toErr)
}

func secondOf(field, text, was string, clock theme.Clock) (int64, error) {
	second, err := calendar.ParseTime(timeField(text, was, clock), clock.Zone)
	if err != nil {
		return 0, fmt.Errorf("%s: %w", field, err)
	}
	return second, nil
}
