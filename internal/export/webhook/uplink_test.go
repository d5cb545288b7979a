package webhook

import (
	"strings"
	"testing"
	"time"

	"github.com/availd/availd/internal/judge/profile"
	"github.com/availd/availd/internal/model/timeline"
	"github.com/availd/availd/internal/sla/contract"
)

// viaUplink has far, which was once called old, measured through an uplink that is down for a while.
func (s *story) viaUplink(from, to int64, maintenance ...contract.Maintenance) {
	rule := contract.Rule{Match: []profile.Glob{"far"}, Via: "uplink", Formerly: []string{"old"}}
	s.target.Contract = contract.New([]contract.Rule{rule}, maintenance, nil)
	s.uplinkDown = timeline.NewMask([]timeline.Range{{From: epoch + from, To: epoch + to}})
}

func TestAnOutageThatItsUplinkExplainsPagesNobody(t *testing.T) {
	works := contract.Maintenance{Match: []profile.Glob{"far"}, Once: []timeline.Range{{From: epoch + 50, To: epoch + 100}}}
	for _, c := range []struct {
		name string
		play func(*story)
		want string
	}{
		{"both are down together", func(s *story) {
			s.viaUplink(-10, 100)
			s.down("far", -10)
			s.until(112)
			s.up("far", -10, 102)
		}, ""},
		{"the uplink is well", func(s *story) {
			s.viaUplink(-900, -800)
			s.down("far", -10)
			s.until(30)
			s.up("far", -10, 20)
		}, "6: far down; 31: far up after 30"},
		{"it outlasts the uplink's outage", func(s *story) {
			s.viaUplink(-10, 100)
			s.down("far", -10)
			s.restart()
		}, "116: far down"},
		{"it ends before it is told, and the daemon restarts", func(s *story) {
			s.viaUplink(-900, -800)
			s.down("far", -22)
			s.up("far", -22, -10)
			s.restart()
		}, "6: far up after 12"},
		{"the next outage is told after the end of the last", func(s *story) {
			s.viaUplink(-900, -800)
			s.down("far", -90)
			s.up("far", -90, -60)
			s.down("far", -30)
		}, "6: far up after 30; 6: far down"},
		{"the uplink explains one half, and maintenance the other", func(s *story) {
			s.viaUplink(-10, 50, works)
			s.down("far", -10)
			s.until(110)
			s.up("far", -10, 100)
		}, ""},
		{"a former name has the terms of the present one", func(s *story) {
			s.viaUplink(-10, 50, works)
			s.down("old", -10)
		}, "116: old down"},
	} {
		t.Run(c.name, func(t *testing.T) {
			s := newStory(t)
			c.play(s)
			s.until(300)
			if got := strings.Join(s.said, "; "); got != c.want || len(s.pager.Exits) > 0 {
				t.Errorf("got  %s\nwant %s\nand still hold %v", got, c.want, s.pager.Exits)
			}
		})
	}
}

func TestAMessageHasTheLabelsOfTheInventory(t *testing.T) {
	s := newStory(t)
	row := contract.Circuit{Name: "wan", Rule: contract.Rule{Formerly: []string{"old"}, Labels: map[string]string{"carrier": "north"}}}
	s.target.Contract = contract.New(nil, nil, nil, row)
	s.down("wan", -10)
	s.down("old", -10)
	s.pager.flush(s.target, s.now.Add(time.Minute))
	if len(s.pager.Outbox) != 2 {
		t.Fatalf("got %+v", s.pager.Outbox)
	}
	for _, m := range s.pager.Outbox {
		if m.Labels["carrier"] != "north" || m.Group != "emea" || m.URL != "http://page/connection?name=wan" {
			t.Errorf("got %+v", m)
		}
	}
}
