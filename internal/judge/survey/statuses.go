package survey

import "github.com/availd/availd/internal/model/record"

// paceFactor is how many times longer or shorter than another a step may be, and still keep its pace.
const paceFactor = 3

// statuses tells polls from changes. Polls repeat a status at some pace, and do so while all is well.
// A log of changes may repeat one too: whenever its script starts, or for each check that fails.
type statuses struct {
	count    int
	latest   record.Status
	latestAt int64
	steps    [2]int64 // the last two, in seconds

	polls        int   // the statuses that repeated the one before at the pace of those steps
	pollStep     int64 // the step before the last of them
	polledActive bool  // one of them was active
	longestQuiet int64 // the longest step after an active status
}

// add takes a status that is not unknown.
func (s *statuses) add(second int64, status record.Status) {
	step, before := second-s.latestAt, s.latest
	s.count++
	s.latest, s.latestAt = status, second
	if before == record.NoStatus {
		return
	}
	if status == before && s.keepsPace(step) {
		s.polls++
		s.pollStep = step
		s.polledActive = s.polledActive || status == record.Active
	}
	if before == record.Active {
		s.longestQuiet = max(s.longestQuiet, step)
	}
	s.steps = [2]int64{step, s.steps[0]}
}

// keepsPace reports whether a step is like one of the last two. The first step has no pace to break.
func (s *statuses) keepsPace(step int64) bool {
	isLike := func(other int64) bool { return step <= paceFactor*other && other <= paceFactor*step }
	return s.steps[0] == 0 || isLike(s.steps[0]) || isLike(s.steps[1])
}

// areChanges reports whether each status is meant to hold until the next, however long that takes.
func (s *statuses) areChanges() bool {
	logsOnlyTrouble := !s.polledActive && s.longestQuiet > paceFactor*s.pollStep
	return s.count > 0 && (2*s.polls <= s.count || logsOnlyTrouble)
}
