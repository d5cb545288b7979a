package partition

import (
	"sync/atomic"
	"time"

	"go.uber.org/zap"
)

const retryPause = 250 * time.Millisecond

// A complaint is the error of the last try at something. Its log has each change of that.
type complaint struct {
	what    string // "write the ledger"
	log     *zap.Logger
	problem atomic.Pointer[error]
}

// A chore is slow work that the owner has another goroutine do, one job at a time.
type chore struct {
	complaint
	done chan func() // the owner receives from it, and calls what it gets
	busy bool
}

func (c *chore) init(what string, log *zap.Logger) {
	c.what, c.log, c.done = what, log, make(chan func(), 1)
}

// start runs job, and then has the owner run finish with its error.
func (c *chore) start(job func() error, finish func(error)) {
	c.busy = true
	go func() {
		err := job()
		c.done <- func() {
			c.busy = false
			c.note(err)
			finish(err)
		}
	}()
}

// wait finishes the job under way, if any.
func (c *chore) wait() {
	if c.busy {
		(<-c.done)()
	}
}

func (c *complaint) note(err error) {
	switch old := c.err(); {
	case err != nil && (old == nil || old.Error() != err.Error()):
		c.log.Error("cannot "+c.what+"; trying again", zap.Error(err))
	case err == nil && old != nil:
		c.log.Info("can " + c.what + " again")
	}
	c.problem.Store(&err)
}

// err may be called by any goroutine.
func (c *complaint) err() error {
	if err := c.problem.Load(); err != nil {
		return *err
	}
	return nil
}
