package webhook

import (
	"cmp"
	"encoding/json"
	"fmt"
	"time"

	"github.com/availd/availd/internal/ingest/events"
	"github.com/availd/availd/internal/judge/engine"
	"github.com/availd/availd/internal/model/timeline"
	"github.com/availd/availd/internal/sla/history"
)

const (
	// grace is for how many seconds an outage must outlast excluded time. It takes about that long to
	// learn of a recovery, so a connection that came back just before its window ended pages nobody.
	grace = 15
	// maxOutbox is how many messages wait for a receiver that is down. Later changes become one summary.
	maxOutbox = 100
)

// A pager decides what one webhook is told. It reads no clock and sends nothing.
// Its exported fields are the webhook's bookmark, in gob, so they must keep their names.
type pager struct {
	Position events.Position
	LastIDs  map[string]events.ID // for each partition, since a stream that was made again may repeat events

	// An outage that has not ended is in one of these two, under the name of its connection.
	Told map[string]Message // has its entry; its exit is sent whatever happens
	Held map[string]heldEntry

	Exits map[string][]heldExit // for each connection, in order; no list is empty

	Batch  batch
	Outbox []Message // These no longer change, so each is the same at every try, and on every replica.
}

// A heldEntry is one that came in excluded time, with history, or for a connection with an uplink.
type heldEntry struct {
	Message
	WasNews bool
}

func newPager() *pager {
	return &pager{LastIDs: map[string]events.ID{}, Told: map[string]Message{}, Held: map[string]heldEntry{}, Exits: map[string][]heldExit{}}
}

// An omission is why an outage has ended without any message, if it has.
type omission string

const (
	notOmitted      omission = ""
	omittedHistory  omission = "history"
	omittedExcluded omission = "excluded"
	omittedHidden   omission = "via"
)

// take handles the next stored event.
func (p *pager) take(e events.Stored, t *target, now time.Time) omission {
	isRepeat := e.ID.Compare(p.LastIDs[e.Partition]) <= 0
	m, err := decode(e)
	if isRepeat || err != nil {
		return notOmitted
	}
	p.LastIDs[e.Partition] = e.ID

	// The log's time, and not the clock, tells history from news, so a daemon that was down still pages.
	isNews := t.isRecent(m.Conn, m.DeclaredAt.Unix(), time.Unix(0, e.ID.Stamp).Unix())
	switch m.State {
	case stateEntry:
		p.enter(m, isNews, t, now)
	case stateExit:
		return p.exit(m, e.Began, isNews, t, now)
	}
	return notOmitted
}

func decode(e events.Stored) (Message, error) {
	var stored struct {
		State string `json:"state"`
		Change
	}
	err := json.Unmarshal(e.Data, &stored)
	id := fmt.Sprintf("%s-%d-%d-%d", e.Partition, e.ID.Stamp, e.ID.Seq, e.ID.Index)
	return Message{ID: id, State: stored.State, Change: stored.Change}, err
}

func (p *pager) enter(m Message, isNews bool, t *target, now time.Time) {
	if !t.matches(m.Conn) {
		return
	}
	onset := timeline.Range{From: m.At.Unix(), To: max(m.DeclaredAt.Unix(), m.At.Unix()+1)}
	present := timeline.Range{From: now.Unix(), To: now.Unix() + 1}
	mustWait := t.hasUplink(m.Conn) || p.Exits[m.Conn] != nil
	if isNews && !mustWait && t.excluded(m.Conn, onset) == 0 && t.excluded(m.Conn, present) == 0 {
		p.tell(m, now)
	} else {
		p.Held[m.Conn] = heldEntry{m, isNews}
	}
}

func (p *pager) tell(entry Message, now time.Time) {
	delete(p.Held, entry.Conn)
	p.Told[entry.Conn] = entry
	p.Batch.add(entry, now)
}

// exit sends an exit whose entry was not sent only if it is news, and the outage cost time that counts.
func (p *pager) exit(m Message, began int64, isNews bool, t *target, now time.Time) omission {
	entry, wasTold := p.Told[m.Conn]
	delete(p.Told, m.Conn)
	delete(p.Held, m.Conn)
	if wasTold {
		began = cmp.Or(began, entry.At.Unix())
	}
	began = cmp.Or(began, m.At.Unix())
	m.Seconds = m.At.Unix() - began

	switch {
	case wasTold:
	case !t.matches(m.Conn):
		return notOmitted
	case !isNews:
		return omittedHistory
	default:
		excluded := t.excluded(m.Conn, timeline.Range{From: began, To: began + max(m.Seconds, 1)})
		if excluded > 0 && m.Seconds-excluded < engine.LongOutage {
			return omittedExcluded
		}
		if t.hasUplink(m.Conn) || p.Exits[m.Conn] != nil {
			p.Exits[m.Conn] = append(p.Exits[m.Conn], heldExit{m, now.Unix() + uplinkWait})
			return notOmitted
		}
	}
	p.Batch.add(m, now)
	return notOmitted
}

// releasable returns the connections whose entries are held, and whose time has counted for a while now.
func (p *pager) releasable(t *target, now time.Time) (names []string) {
	lately := timeline.Range{From: now.Unix() - grace, To: now.Unix() + 1}
	terms := t.Contract.Read(lately)
	for name := range p.Held {
		if t.matches(name) && terms.Terms(t.Contract.PresentName(name)).Excluded.Within(lately) == 0 {
			names = append(names, name)
		}
	}
	return names
}

// release sends the held entry of a releasable connection if its outage still goes on, and reports whether it did.
// That no exit has come does not show this: the connection may be retired, or its history may have ended long ago.
func (p *pager) release(c *history.Connection, hidden hiding, t *target, now time.Time) bool {
	entry, isHeld := p.Held[c.Name]
	goesOn := isHeld && c.Unavailable && !c.Retired && c.Since == entry.At.Unix()
	// A feed that reports only changes may have been silent all through a window.
	isLive := entry.WasNews || t.isRecent(c.Name, c.LastObserved, now.Unix())
	followsHeldExit := p.Exits[c.Name] != nil
	if !goesOn || !isLive || followsHeldExit {
		return false
	}
	if t.hasUplink(c.Name) && !isOwnOutage(c, hidden, t, now) {
		return false
	}
	p.tell(entry.Message, now)
	return true
}

// closeIfRetired ends the outage that was told of a connection which has been retired since, and reports whether it did.
// No event does that. The entry is held, in case the connection comes back and is still down.
func (p *pager) closeIfRetired(c *history.Connection, now time.Time) bool {
	entry, wasTold := p.Told[c.Name]
	if !wasTold || !c.Retired {
		return false
	}
	delete(p.Told, c.Name)
	exit, again := entry, entry
	again.ID += "-again"
	p.Held[c.Name] = heldEntry{Message: again}
	exit.ID, exit.State, exit.Reason = entry.ID+"-retired", stateExit, "retired"
	exit.At = time.Unix(max(c.LastObserved, entry.At.Unix()), 0).UTC()
	exit.DeclaredAt, exit.Seconds = exit.At, exit.At.Unix()-entry.At.Unix()
	p.Batch.add(exit, now)
	return true
}

// flush moves the batch to the outbox if it is due, and reports whether it did.
func (p *pager) flush(t *target, now time.Time) bool {
	if len(p.Outbox) >= maxOutbox || !p.Batch.isDue(now) {
		return false
	}
	for _, m := range p.Batch.take(now) {
		if m.State == stateSummary {
			m.StillUnavailable, m.URL = len(p.Told), t.PageURL+"/"
		} else {
			t.describe(&m)
		}
		p.Outbox = append(p.Outbox, m)
	}
	return true
}
