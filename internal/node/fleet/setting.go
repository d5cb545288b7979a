package fleet

import (
	"slices"
	"sync"
	"time"

	"github.com/availd/availd/internal/judge/profile"
	"github.com/availd/availd/internal/model/calendar"
	"github.com/availd/availd/internal/sla/contract"
	"github.com/availd/availd/internal/sla/history"
	"github.com/availd/availd/internal/sla/journal"
	"github.com/availd/availd/internal/sla/running"
)

// A Config is the part of the daemon's configuration that queries need.
type Config struct {
	Zone     *time.Location
	Periods  []calendar.Period // of the gauges
	Policy   *profile.Policy
	Contract *contract.Contract
}

// A Setting is a configuration and a journal, and the totals that have been worked out under them.
// A new Setting takes its place whenever those totals may no longer hold.
type Setting struct {
	Config  // its Contract has the journal's exclusions too
	Book    *history.Book
	Running *running.Totals

	agreed     Config               // as it was given
	asMeasured func() *history.Book // returns the book without the journal

	mu     sync.Mutex
	absent []string // the expected connections that no partition has been seen to have, in order; the slice is replaced, never changed
}

func newSetting(cfg Config, book *history.Book) *Setting {
	s := &Setting{Config: cfg, Book: book, Running: &running.Totals{Contract: book.Contract}, agreed: cfg, absent: book.Expected()}
	s.Contract = book.Contract
	s.asMeasured = sync.OnceValue(func() *history.Book { return history.NewBook(cfg.Contract, new(journal.Journal), cfg.Policy) })
	return s
}

// Current returns the periods of the gauges that hold now.
func (s *Setting) Current(now int64) (periods []running.Period) {
	for _, kind := range s.Periods {
		periods = append(periods, running.Current(kind, now, s.Zone))
	}
	return periods
}

// stillAbsent forgets the names that a partition has been seen to have, and returns the rest.
// A connection never leaves its partition, so each is looked for only until it is first found.
func (s *Setting) stillAbsent(found map[string]bool) []string {
	s.mu.Lock()
	defer s.mu.Unlock()
	if len(found) > 0 {
		s.absent = slices.DeleteFunc(slices.Clone(s.absent), func(name string) bool { return found[name] })
	}
	return s.absent
}

// Setting returns the setting in force. A request takes it once, so that a reload cannot change it halfway.
func (f *Fleet) Setting() *Setting { return f.setting.Load() }

// Configure restates all figures by cfg.
func (f *Fleet) Configure(cfg Config) {
	f.restate(func(old *Setting) *Setting {
		j := new(journal.Journal)
		if old != nil {
			j = old.Book.Journal
		}
		return newSetting(cfg, history.NewBook(cfg.Contract, j, cfg.Policy))
	})
}

func (f *Fleet) takeJournal(j *journal.Journal) {
	f.restate(func(old *Setting) *Setting {
		return newSetting(old.agreed, history.NewBook(old.agreed.Contract, j, old.Policy))
	})
}

// Invalidate drops all totals that have been worked out, because the history under them has changed.
func (f *Fleet) Invalidate() {
	f.restate(func(old *Setting) *Setting { return newSetting(old.agreed, old.Book) })
}

func (f *Fleet) restate(next func(old *Setting) *Setting) {
	f.restating.Lock()
	defer f.restating.Unlock()
	s := next(f.Setting())
	f.setting.Store(s)
	if f.OnSetting != nil {
		f.OnSetting(s)
	}
}
