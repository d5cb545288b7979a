package webhook

import (
	"encoding/json"
	"fmt"
	"strings"
	"time"

	"github.com/availd/availd/internal/wire/display"
)

// The states of a Message.
const (
	stateEntry   = "unavailable"
	stateExit    = "available"
	stateSummary = "summary"
)

// A Message is what one request says. Users' templates and saved bookmarks rely on the names of its fields.
type Message struct {
	ID    string
	State string
	URL   string // of the connection's page, or of the fleet's for a summary

	Change  // is zero in a summary
	Summary // is zero in any other message
}

// A Change is one connection's entry to unavailability, or its exit.
type Change struct {
	Conn       string            `json:"conn"`
	At         time.Time         `json:"at"`
	DeclaredAt time.Time         `json:"declared_at"`
	Cause      string            `json:"cause"`
	Reason     string            `json:"reason,omitempty"` // says why an exit is no recovery, if it is none
	Group      string            `json:"group"`
	Labels     map[string]string `json:"labels"`
	Seconds    int64             `json:"-"` // the length of the outage; only an exit has it
}

// A Summary stands for all the changes of a storm.
type Summary struct {
	Unavailable      int       `json:"unavailable"` // the number of entries
	Available        int       `json:"available"`   // the number of exits
	UnavailableConns []string  `json:"unavailable_conns"`
	AvailableConns   []string  `json:"available_conns"`
	StillUnavailable int       `json:"still_unavailable"` // outages that this webhook was told of, and that have not ended
	From             time.Time `json:"from"`              // the earliest At
	To               time.Time `json:"to"`                // the latest At
}

// payload returns the body for a webhook without a template. Its lists and maps are never null.
func (m Message) payload() ([]byte, error) {
	body := struct {
		ID    string `json:"id"`
		State string `json:"state"`
		*Change
		*Summary
		Seconds *int64 `json:"seconds,omitempty"`
		URL     string `json:"url"`
	}{ID: m.ID, State: m.State, URL: m.URL}

	if m.State == stateSummary {
		m.UnavailableConns = append([]string{}, m.UnavailableConns...)
		m.AvailableConns = append([]string{}, m.AvailableConns...)
		body.Summary = &m.Summary
		return json.Marshal(body)
	}
	if m.Labels == nil {
		m.Labels = map[string]string{}
	}
	body.Change = &m.Change
	if m.State == stateExit {
		body.Seconds = &m.Seconds
	}
	return json.Marshal(body)
}

// Text says in plain words what m is about. A name in it cannot start a new line.
func (m Message) Text() string {
	const layout = "2006-01-02 15:04:05 UTC"
	name, at := display.Name(m.Conn), m.At.UTC().Format(layout)
	switch m.State {
	case stateEntry:
		return fmt.Sprintf("%s has been unavailable since %s (%s).", name, at, m.Cause)
	case stateExit:
		if m.Reason != "" {
			return fmt.Sprintf("%s was %s at %s, during an outage that had lasted %s (%s).", name, m.Reason, at, display.Seconds(m.Seconds), m.Cause)
		}
		return fmt.Sprintf("%s is available again since %s, after an outage of %s (%s).", name, at, display.Seconds(m.Seconds), m.Cause)
	}
	text := fmt.Sprintf("%s began and %d ended; %d still going on.", display.Count(m.Unavailable, "outage"), m.Available, m.StillUnavailable)
	return text + listNames("Began", m.UnavailableConns, m.Unavailable) + listNames("Ended", m.AvailableConns, m.Available)
}

// listNames returns a line with the names that are known of so many in all, or nothing if there are none.
func listNames(heading string, names []string, total int) string {
	if total == 0 {
		return ""
	}
	var shown []string
	for _, name := range names {
		shown = append(shown, display.Name(name))
	}
	if total > len(names) {
		shown = append(shown, fmt.Sprintf("and %d more", total-len(names)))
	}
	return "\n" + heading + ": " + strings.Join(shown, ", ")
}
