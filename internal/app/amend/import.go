package amend

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"time"

	"github.com/availd/availd/internal/judge/engine"
	"github.com/availd/availd/internal/judge/profile"
	"github.com/availd/availd/internal/model/timeline"
	"github.com/availd/availd/internal/sla/contract"
	"github.com/availd/availd/internal/sla/history"
	"github.com/availd/availd/internal/sla/journal"
)

// An Import says how judged history is to be laid over the ledger.
type Import struct {
	Reason, Ticket, Author string

	Range   timeline.Range // an end that is 0 is open
	Match   profile.Glob   // if it is not empty, only these connections are taken
	Replace bool
	DryRun  bool

	IsOutageList bool

	// Late is set for the log's own records. It has the warnings of each connection from before they were read.
	Late map[string][]engine.Warning
}

func (im *Import) wanted() timeline.Range {
	return timeline.Range{From: im.Range.From, To: cmp.Or(im.Range.To, timeline.All.To)}
}

// An Imported is the result of an import.
type Imported struct {
	Entry     *journal.Entry // has neither an ID nor a time after a dry run
	Conflicts []Conflict     // the first of them, by name and time
	Mended    int            // warnings that no longer hold
	New       []string       // the connections that neither a daemon nor an earlier import had
}

// maxConflicts is how many conflicts an Imported lists.
const maxConflicts = 100

// ErrNothingJudged says that an import has no time to lay over the ledger.
var ErrNothingJudged = errors.New("no second of the range could be judged, so nothing is imported")

// Import compares what some engines have judged with the record, and stores that as an entry.
func (c *Client) Import(ctx context.Context, im Import, engines []*engine.Engine) (*Imported, error) {
	layers, judged := im.layers(engines, c.warn)
	if judged.Seconds() == 0 {
		return nil, ErrNothingJudged
	}
	names := slices.Sorted(maps.Keys(layers))
	j, err := c.Read(ctx)
	if err != nil {
		return nil, err
	}
	renamings := c.renamings(ctx, layers)
	measured, err := c.measured(ctx, slices.Concat(names, renamings.Relatives()), judged)
	if err != nil {
		return nil, err
	}
	e := &journal.Entry{
		Kind: journal.Import, From: judged.From, To: judged.To, Reason: im.Reason, Ticket: im.Ticket, Author: im.Author,
		Outcome: &journal.Outcome{Connections: len(names)},
	}
	if len(names) == 1 {
		e.Name, e.Exact = names[0], true
	}
	result := &Imported{Entry: e}
	policy := engines[0].Policy()
	reader := history.NewBook(renamings, j, policy).Read(measured)
	for _, name := range names {
		own := cmp.Or(measured[name], reader.Absent(name))
		if err := im.lay(ctx, layers[name], own, reader, result); err != nil {
			return nil, err
		}
	}
	if im.DryRun {
		return result, e.Check()
	}
	stored, err := c.store(ctx, result, j)
	if err != nil {
		return nil, err
	}
	e.ID, e.At = stored.ID, stored.At
	return result, nil
}

// layers returns a layer for each connection that has judged time in the range, and all that time. The future is left out.
func (im *Import) layers(engines []*engine.Engine, warn func(string)) (layers map[string]*journal.Layer, judged timeline.Range) {
	now := time.Now().Unix()
	wanted := im.wanted().Intersect(timeline.Range{To: now + 1})
	layers = map[string]*journal.Layer{}
	var latest int64
	for _, e := range engines {
		for v := range e.Views(0, e.Len()) {
			if im.Match != "" && !im.Match.Matches(v.Name) {
				continue
			}
			l := &journal.Layer{View: v, IsOutageList: im.IsOutageList}
			for p := range v.Perspectives {
				latest = max(latest, v.Timelines[p].End())
				for s := range v.Timelines[p].Spans(wanted) {
					l.Within = l.Within.Union(s.Range())
				}
			}
			if l.Within.Seconds() > 0 {
				layers[v.Name] = l
			}
			// The service perspective is judged in blocks, which reach past the records.
			for s := range v.Timelines[timeline.Network].Spans(wanted) {
				judged = judged.Union(s.Range())
			}
		}
	}
	const clockError = 60
	if im.Late == nil && im.Range.To == 0 && latest > now+clockError {
		warn(fmt.Sprintf("the input goes on until %s, and only the past is imported: is its time zone right?", time.Unix(latest, 0).UTC().Format(time.RFC3339)))
	}
	return layers, judged
}

// renamings returns a contract that has nothing but the former names of the imported connections, whose history is theirs too.
func (c *Client) renamings(ctx context.Context, layers map[string]*journal.Layer) *contract.Contract {
	var circuits []contract.Circuit
	for name, former := range c.daemons.FormerNames(ctx) {
		if layers[name] != nil {
			circuits = append(circuits, contract.Circuit{Name: name, Rule: contract.Rule{Formerly: former}})
		}
	}
	return contract.New(nil, nil, nil, circuits...)
}

// measured returns what the daemons have of some connections. It fails unless every partition answers.
func (c *Client) measured(ctx context.Context, names []string, r timeline.Range) (history.Members, error) {
	members := history.Members{}
	for _, name := range names {
		members[name] = nil
	}
	err := c.daemons.Measured(ctx, names, r, func(conn *history.Connection) error {
		members.Offer(conn)
		return nil
	})
	return members, cmp.Or(err, c.needDaemons())
}

func (c *Client) needDaemons() error {
	switch {
	case len(c.daemons.Faults) > 0:
		return fmt.Errorf("an import is compared with the whole record, but %s", c.daemons.Faults[0])
	case len(c.daemons.Partitions()) == 0:
		return fmt.Errorf("an import needs a running daemon, and none has a log at %s", c.Bus.Name())
	}
	return nil
}

// store writes the entry of an import. One that only repeats an earlier import and changes nothing is a retry, though a live log has grown since.
func (c *Client) store(ctx context.Context, result *Imported, j *journal.Journal) (*journal.Entry, error) {
	e := result.Entry
	if e.Outcome.Filled+e.Outcome.Replaced == 0 && result.Mended == 0 {
		for _, earlier := range j.InForce(journal.Import) {
			isAlike := earlier.Reason == e.Reason && earlier.Ticket == e.Ticket && earlier.Author == e.Author
			if isAlike && len(e.Layers) > 0 && covers(earlier, e) {
				c.warn("the journal has this import already, so it is not stored again")
				return earlier, nil
			}
		}
	}
	return c.Write(ctx, e)
}

// covers reports whether an earlier import has a layer for all that a later one would change.
func covers(earlier, later *journal.Entry) bool {
	changed := map[string]timeline.Range{}
	for _, l := range earlier.Layers {
		changed[l.Name] = l.Changed
	}
	return !slices.ContainsFunc(later.Layers, func(l *journal.Layer) bool { return changed[l.Name].From != l.Changed.From })
}
