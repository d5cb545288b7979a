package partition

import (
	"sync/atomic"
	"time"

	"go.uber.org/zap"
)

// retryPause is how long the owner waits before it tries again what has failed.
const retryPause = 250 * time.Millisecond

// A lastError remembers how the latest attempt at some action ended. It logs only a
// change, so that a fault that lasts is reported once, and so is the recovery from it.
type lastError struct {
	action string // completes "cannot ...", as in "write the ledger"
	log    *zap.Logger
	latest atomic.Pointer[error]
}

// set records the result of an attempt.
func (l *lastError) set(err error) {
	old := l.err()
	switch {
	case err == nil:
		if old != nil {
			l.log.Info("can " + l.action + " again")
		}
	case old == nil || old.Error() != err.Error():
		l.log.Error("cannot "+l.action+"; trying again", zap.Error(err))
	}
	l.latest.Store(&err)
}

// err returns nil unless the latest attempt failed. Any goroutine may call it.
func (l *lastError) err() error {
	if err := l.latest.Load(); err != nil {
		return *err
	}
	return nil
}

// A task is slow work that the owner leaves to another goroutine, one job at a time.
type task struct {
	lastError
	done chan func() // when a job has ended, the owner receives a function here and calls it
	busy bool        // a job has been started, and the owner has not yet called that function
}

func (t *task) init(action string, log *zap.Logger) {
	t.action, t.log = action, log
	t.done = make(chan func(), 1)
}

// start runs job on a new goroutine. The owner later runs finish, which may therefore touch the partition's state.
func (t *task) start(job func() error, finish func(error)) {
	t.busy = true
	go func() {
		err := job()
		t.done <- func() {
			t.busy = false
			t.set(err)
			finish(err)
		}
	}()
}

// wait finishes the job under way, if there is one.
func (t *task) wait() {
	if t.busy {
		finish := <-t.done
		finish()
	}
}
