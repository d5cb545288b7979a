// Package journal holds the corrections of the record: exclusions, notes, imports, the revoking of those, changes
// of the terms, and the statements of closed periods. What was measured is never rewritten. Entries are applied when figures are read.
//
// A journal is a set of messages that only grows. Whoever has the same messages has the same
// journal, in whatever order they came, so replicas agree without any further ado.
package journal

import (
	"errors"
	"fmt"
	"strings"
	"time"
	"unicode/utf8"

	"github.com/availd/availd/internal/model/record"
	"github.com/availd/availd/internal/model/timeline"
)

// A Kind says what an entry does.
type Kind string

// The kinds of entry.
const (
	Exclude Kind = "exclude"
	Note    Kind = "note"
	Import  Kind = "import"
	Revoke  Kind = "revoke"
	Terms   Kind = "terms"
	Close   Kind = "close"
)

// An Entry is one correction. Its JSON is part of the ledger's format.
type Entry struct {
	ID     string `json:"id"`
	Kind   Kind   `json:"kind"`
	Name   string `json:"name,omitempty"`  // a glob, unless it is Exact
	Exact  bool   `json:"exact,omitempty"` // * and ? in Name stand for themselves
	From   int64  `json:"from,omitempty"`
	To     int64  `json:"to,omitempty"`
	Reason string `json:"reason"`
	Ticket string `json:"ticket,omitempty"`
	Author string `json:"author"`

	Revokes string   `json:"revokes,omitempty"` // the ID of the entry that a Revoke takes back
	Outcome *Outcome `json:"outcome,omitempty"` // of an Import

	// A change of Terms belongs to the daemons that hold the partitions Scope, and follows the entry After.
	// The first of a scope follows none. It is only what later ones are compared with, and is not listed.
	// The Scope of a Close is its period and its selection, and it follows the revision before.
	Scope string `json:"scope,omitempty"`
	After string `json:"after,omitempty"`

	Attachment *Attachment `json:"attachment,omitempty"` // has the Layers, the Changes or the Closed

	At      time.Time `json:"-"` // when it was stored
	Layers  []*Layer  `json:"-"`
	Changes []Change  `json:"-"`
	Closed  *Closed   `json:"-"`
}

// An Outcome is what an import did when it was made, in seconds of the network perspective.
type Outcome struct {
	Connections int   `json:"connections"`
	Filled      int64 `json:"filled_seconds"`      // were unobserved
	Conflicting int64 `json:"conflicting_seconds"` // were observed in another state, whether or not they were replaced
	Replaced    int64 `json:"replaced_seconds"`    // those of the conflicting seconds that now count as imported
}

// CanBeRevoked reports whether an entry of the kind k can.
func (k Kind) CanBeRevoked() bool { return k == Exclude || k == Note || k == Import }

// Range returns the time that e is about.
func (e *Entry) Range() timeline.Range { return timeline.Range{From: e.From, To: e.To} }

// The most bytes that an entry's texts may have.
const (
	MaxReason = 2000
	MaxTicket = 200
	MaxAuthor = 200
)

// An InvalidError says what is wrong with an entry that someone wants to make.
type InvalidError struct{ error }

// Invalidf returns an InvalidError.
func Invalidf(format string, args ...any) error { return InvalidError{fmt.Errorf(format, args...)} }

// Check returns an InvalidError unless e may be stored.
func (e *Entry) Check() error {
	err := errors.Join(
		checkText("reason", e.Reason, MaxReason, true),
		checkText("ticket", e.Ticket, MaxTicket, false),
		checkText("author", e.Author, MaxAuthor, true),
	)
	if e.Kind == Exclude || e.Kind == Note {
		err = errors.Join(err, checkText("name", e.Name, record.MaxName, true), e.checkRange())
	}
	if err != nil {
		return InvalidError{err}
	}
	return nil
}

func (e *Entry) checkRange() error {
	switch {
	case e.From <= 0 || e.To <= 0:
		return errors.New("the entry needs a range of time: give both from and to")
	case e.To <= e.From:
		return errors.New("to is not after from; the end is exclusive")
	}
	return nil
}

func checkText(field, text string, limit int, required bool) error {
	switch {
	case required && strings.TrimSpace(text) == "":
		return fmt.Errorf("the %s is empty: every entry needs one", field)
	case len(text) > limit:
		return fmt.Errorf("the %s has %d bytes, and may have %d", field, len(text), limit)
	case !utf8.ValidString(text):
		return fmt.Errorf("the %s is not UTF-8", field)
	}
	return nil
}
