// Package lead lets the daemons that share a job agree on which of them does it.
//
// The leader answers on the job's subject, and every daemon asks there each second. Nothing is
// stored, so a leader that dies or is cut off is replaced within seconds. Two daemons can both lead
// for about a second, or while the bus is split, so a job must be able to tell its own repeats.
package lead

import (
	"context"
	"crypto/rand"
	"errors"
	"sync"
	"time"

	"github.com/nats-io/nats.go"

	"github.com/availd/availd/internal/ingest"
)

const (
	subjectPrefix = "availd.lead.v1."

	// period is the time between two questions, and how long the leader has to answer one.
	period = time.Second
	// maxSilences is how many questions in a row a leader that is still connected may leave unanswered.
	maxSilences = 5
)

// Run calls work whenever this daemon becomes the leader of a job, and ends the context of work
// when another takes over. It returns when ctx has ended and work has returned.
//
// job returns the name of the job, which must fit in a subject. If the name changes, a leader goes on
// working unless the new job has a leader already. A leader that loses the bus goes on working too.
func Run(ctx context.Context, bus *ingest.Bus, job func() string, work func(context.Context)) {
	c := &candidate{bus: bus, work: work}
	defer c.stepDown()
	for ticks := time.Tick(period); ; {
		c.contend(ctx, subjectPrefix+job())
		select {
		case <-ctx.Done():
			return
		case <-ticks:
		}
	}
}

// A candidate is one daemon's part in the choice.
type candidate struct {
	bus      *ingest.Bus
	work     func(context.Context)
	silences int

	// These are set while it leads.
	answering *nats.Subscription
	claim     string // Of two leaders, the one whose claim sorts first stays.
	stopWork  func()
}

// contend asks once who leads, and takes or leaves the lead by the answer.
func (c *candidate) contend(ctx context.Context, subject string) {
	if c.bus.Down() != nil {
		return
	}
	asking, cancel := context.WithTimeout(ctx, period)
	defer cancel()
	answer, err := c.bus.Conn().RequestWithContext(asking, subject, nil) // The bus does not echo, so c never answers itself.
	leadsThisJob := c.answering != nil && c.answering.Subject == subject
	switch {
	case ctx.Err() != nil:
	case err == nil:
		c.silences = 0
		if !leadsThisJob || string(answer.Data) < c.claim {
			c.stepDown()
		}
	case leadsThisJob:
	case errors.Is(err, nats.ErrNoResponders):
		c.takeLead(ctx, subject)
	default:
		c.silences++
		if c.silences >= maxSilences {
			c.takeLead(ctx, subject)
		}
	}
}

// takeLead answers on subject from now on, and starts the work unless that is under way.
func (c *candidate) takeLead(ctx context.Context, subject string) {
	claim := time.Now().UTC().Format(time.RFC3339) + rand.Text()
	answering, err := c.bus.Conn().Subscribe(subject, func(question *nats.Msg) {
		_ = question.Respond([]byte(claim)) // If this fails, the asker counts a silence.
	})
	if err != nil {
		return
	}
	c.stopAnswering()
	c.answering, c.claim, c.silences = answering, claim, 0
	if c.stopWork != nil {
		return
	}
	ctx, cancel := context.WithCancel(ctx)
	var working sync.WaitGroup
	working.Go(func() { c.work(ctx) })
	c.stopWork = func() {
		cancel()
		working.Wait()
	}
}

// stepDown ends the work before it stops answering, so that a successor does not begin too soon.
func (c *candidate) stepDown() {
	if c.stopWork != nil {
		c.stopWork()
		c.stopWork = nil
	}
	c.stopAnswering()
}

func (c *candidate) stopAnswering() {
	if c.answering != nil {
		_ = c.answering.Unsubscribe() // This fails only if the connection is closed.
		c.answering = nil
	}
}
