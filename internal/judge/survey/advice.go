package survey

import (
	"cmp"

	"github.com/availd/availd/internal/judge/profile"
	"github.com/availd/availd/internal/model/record"
)

// An advice is what a feed's records have been told to say of their method so far.
type advice struct {
	given     bool
	method    string
	revisions int
}

// maxRevisions keeps a feed that lies between two methods from changing for ever.
const maxRevisions = 3

// Advise takes a record that is about to be sent, and has it advise the method that suits its feed so far.
// The first record of a live feed tells little, so later ones may revise that advice.
func (s *Survey) Advise(r *record.Record) {
	s.Add(r)
	f := s.feeds[string(r.Conn)]
	if f == nil || f.advised || r.JudgeAs != "" {
		return
	}
	a, method := &f.advice, f.method(s.heartbeats[f.source])
	switch {
	case !a.given:
		a.given, a.method = true, method
	case method != a.method && a.revisions < maxRevisions:
		a.method = method
		a.revisions++
	}
	r.JudgeAs = a.method
	if a.revisions > 0 {
		r.JudgeAs, r.JudgeAgain = cmp.Or(a.method, profile.DefaultMethod), true
	}
}
