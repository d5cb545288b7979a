package webhook

import (
	"github.com/availd/availd/internal/judge/profile"
	"github.com/availd/availd/internal/model/timeline"
	"github.com/availd/availd/internal/sla/contract"
)

// historyAge is how many seconds after it was settled a change may reach the log, and still be news.
const historyAge = 5 * 60

// A Setting is the part of the configuration that all webhooks share.
type Setting struct {
	Policy   *profile.Policy
	Contract *contract.Contract
	PageURL  string // the address of the status page, without a slash at its end
}

// A target is one webhook under the setting in force. It never changes.
type target struct {
	*Hook
	Setting
	index profile.Index // of Match
}

func newTarget(hook *Hook, setting Setting) *target {
	t := &target{Hook: hook, Setting: setting}
	t.index.Add(0, hook.Match)
	return t
}

func (t *target) matches(conn string) bool {
	_, found := t.index.First(conn)
	return found || t.Match == nil
}

// excluded returns how many seconds of r the contract excludes for a connection.
func (s *Setting) excluded(conn string, r timeline.Range) int64 {
	if !s.Contract.Excludes() {
		return 0
	}
	return s.Contract.Read(r).Terms(conn).Excluded.Within(r)
}

// isRecent reports whether a second is no further before now than the connection's feed explains.
func (s *Setting) isRecent(conn string, second, now int64) bool {
	const blocksAwaited = 4 // A method that judges blocks may wait that long for a poll.
	p := s.Policy.Find(conn).Profile
	return now-second <= historyAge+p.Lateness+blocksAwaited*p.Grain
}
