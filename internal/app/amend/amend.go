// Package amend does the work of the commands that write to the journal: availd journal and availd import.
package amend

import (
	"context"
	"fmt"
	"strings"
	"time"

	"github.com/availd/availd/internal/app/config"
	"github.com/availd/availd/internal/ingest"
	"github.com/availd/availd/internal/ingest/access"
	"github.com/availd/availd/internal/ingest/journalstream"
	"github.com/availd/availd/internal/model/timeline"
	"github.com/availd/availd/internal/node/fleet"
	"github.com/availd/availd/internal/sla/history"
	"github.com/availd/availd/internal/sla/journal"
)

// A Client is one command's connection to the journal, and to the daemons that are running.
type Client struct {
	Bus *ingest.Bus

	stream  *journalstream.Stream
	daemons *fleet.Visitor
	warn    func(string)
}

// Connect reaches NATS, and finds the daemons there. warn is told what the user should know. The caller must Close the client.
func Connect(ctx context.Context, url string, login access.Login, patience time.Duration, warn func(string)) (*Client, error) {
	bus, err := ingest.Connect(url, login)
	if err != nil {
		return nil, err
	}
	c := &Client{Bus: bus, stream: journalstream.New(bus), warn: warn}
	err = bus.Await(ctx, patience)
	if err == nil {
		err = c.stream.CheckLogin(ctx)
	}
	if err != nil {
		bus.Close()
		return nil, err
	}
	c.daemons = fleet.Visit(ctx, bus)
	return c, nil
}

// Close ends the connection.
func (c *Client) Close() { c.Bus.Close() }

// Zone returns the daemons' time zone, or nil if none has told it.
func (c *Client) Zone() *time.Location {
	zone, _ := config.ParseZone(c.daemons.ZoneName())
	return zone
}

// Read returns the whole journal.
func (c *Client) Read(ctx context.Context) (*journal.Journal, error) {
	j, err := c.stream.Read(ctx)
	if err != nil {
		return nil, err
	}
	for _, fault := range j.Faults() {
		c.warn(fault)
	}
	return j, nil
}

// Write stores an entry unless the journal has it, and returns it as it is stored. It waits until the running daemons have it in their ledgers.
func (c *Client) Write(ctx context.Context, e *journal.Entry) (*journal.Entry, error) {
	stored, isNew, err := c.stream.Write(ctx, e)
	if err != nil {
		return nil, err
	}
	if !isNew {
		c.warn("the journal has this entry already, so it is not stored again")
	}
	if e.Kind == journal.Exclude || e.Kind == journal.Note {
		c.checkName(ctx, e.Name)
	}
	for _, problem := range append(c.daemons.AwaitJournal(ctx), c.daemons.Faults...) {
		c.warn("the entry is stored, but not yet in every ledger: " + problem)
	}
	return stored, nil
}

// checkName warns of a name that may be misspelt. That is no error, since an entry may come before its connection.
func (c *Client) checkName(ctx context.Context, name string) {
	if strings.ContainsAny(name, "*?") || len(c.daemons.Faults) > 0 {
		return
	}
	isKnown := c.daemons.Knows(ctx, name)
	err := c.daemons.Measured(ctx, []string{name}, timeline.Range{}, func(*history.Connection) error {
		isKnown = true
		return nil
	})
	if err == nil && !isKnown {
		c.warn(fmt.Sprintf("no daemon knows a connection or a path %q: if that is a slip, revoke the entry", name))
	}
}
