package webhook

import (
	"net/url"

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

// matches reports whether t is for a connection, under that name or its present one.
func (t *target) matches(conn string) bool {
	_, found := t.index.First(conn)
	_, foundAsPresent := t.index.First(t.Contract.PresentName(conn))
	return found || foundAsPresent || t.Match == nil
}

// exclusions returns the time that the contract excludes for a connection. It is right within r.
func (s *Setting) exclusions(conn string, r timeline.Range) timeline.Mask {
	if !s.Contract.Excludes() {
		return timeline.Mask{}
	}
	return s.Contract.Read(r).Terms(s.Contract.PresentName(conn)).Excluded
}

// excluded returns how many seconds of r the contract excludes for a connection.
func (s *Setting) excluded(conn string, r timeline.Range) int64 {
	return s.exclusions(conn, r).Within(r)
}

func (s *Setting) hasUplink(conn string) bool {
	return s.Contract.Via(s.Contract.PresentName(conn)) != ""
}

// describe gives a change the group, the labels and the page of its connection.
func (s *Setting) describe(m *Message) {
	name := s.Contract.PresentName(m.Conn)
	rule := s.Policy.Find(name)
	m.Group, m.Labels, m.URL = rule.Group, rule.Labels, s.PageURL+"/connection?name="+url.QueryEscape(name)
	if row := s.Contract.Listed(name); row != nil {
		m.Labels = row.Labels
	}
}

// isRecent reports whether a second is no further before now than the connection's feed explains.
func (s *Setting) isRecent(conn string, second, now int64) bool {
	const blocksAwaited = 4 // A method that judges blocks may wait that long for a poll.
	p := s.Policy.Find(conn).Profile
	return now-second <= historyAge+p.Lateness+blocksAwaited*p.Grain
}
