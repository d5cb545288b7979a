package plot

import (
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/availd/availd/internal/model/exact"
	"github.com/availd/availd/internal/model/quality"
	"github.com/availd/availd/internal/model/timeline"
	"github.com/availd/availd/internal/sla/report"
	"github.com/availd/availd/internal/sla/theme"
)

// minute returns a cell in which some of 1,000 probes were lost. It has one delay, unless that is 0.
func minute(index int64, lost uint64, delay time.Duration) report.Cell {
	cell := report.Cell{Range: quality.Minute.Around(60 * index)}
	cell.Sent, cell.Lost = exact.SumOf(1000), exact.SumOf(lost)
	if delay > 0 {
		cell.Delays, cell.Min, cell.Max = 1, delay, delay
	}
	return cell
}

func draw(from, to int64, cells ...report.Cell) Picture {
	return Draw(cells, timeline.Range{From: from, To: to}, theme.Clock{Zone: time.UTC})
}

func TestScale(t *testing.T) {
	for _, c := range []struct {
		name        string
		usual, last time.Duration
		top         string
		spikes      []string
	}{
		{"a spike is marked, and flattens nothing", 20 * time.Millisecond, 5 * time.Second, "25 ms", []string{"95.00%"}},
		{"a modest rise is shown", 20 * time.Millisecond, 35 * time.Millisecond, "40 ms", nil},
		{"loopback", 50 * time.Microsecond, 50 * time.Microsecond, "0.06 ms", nil},
		{"next to nothing", time.Nanosecond, time.Nanosecond, "0.005 ms", nil},
		{"the longest", time.Minute, time.Minute, "80000 ms", nil},
	} {
		var cells []report.Cell
		for i := range int64(9) {
			cells = append(cells, minute(i, 0, c.usual))
		}
		p := draw(0, 600, append(cells, minute(9, 0, c.last))...).Plots[0]
		top := p.Ticks[len(p.Ticks)-1]
		if top != (Tick{"0.00%", c.top}) || !slices.Equal(p.Spikes, c.spikes) {
			t.Errorf("%s: the top is %v, with spikes at %v", c.name, top, p.Spikes)
		}
	}
}

func TestLossWithoutDelaysHasBarsByGrade(t *testing.T) {
	p := draw(0, 240, minute(0, 0, 0), minute(1, 1, 0), minute(3, 1000, 0))
	want := []Shape{
		{"bars loss-0", "M0.0 970H250.0V1000H0.0z"},
		{"bars loss-1", "M250.0 750H500.0V1000H250.0z"},
		{"bars loss-5", "M750.0 0H1000.0V1000H750.0z"},
	}
	if len(p.Plots) != 1 || !slices.Equal(p.Plots[0].Shapes, want) {
		t.Errorf("got %v", p.Plots)
	}
}

func TestTheScaleOfLossFitsTheWorstCell(t *testing.T) {
	for lost, want := range map[uint64]string{0: "1% 0.1% 0.01% 0.001% 0", 11: "10% 1% 0.1% 0.01% 0", 1000: "100% 10% 1% 0.1% 0"} {
		var labels []string
		for _, tick := range draw(0, 120, minute(0, 0, 0), minute(1, lost, 0)).Plots[0].Ticks {
			labels = append(labels, tick.Label)
		}
		if got := strings.Join(labels, " "); got != want {
			t.Errorf("%d lost: got %s, want %s", lost, got, want)
		}
	}
}

func TestCellsAreCutToTheRange(t *testing.T) {
	outage := report.Cell{Range: quality.Minute.Around(60)}
	p := draw(30, 130, minute(0, 20, time.Millisecond), outage, minute(2, 0, 0), minute(3, 0, 0))
	var marks []theme.Mark
	for _, reading := range p.Readings {
		marks = append(marks, reading.Mark)
	}
	if !slices.Equal(marks, []theme.Mark{{X: "0.00%", Width: "30.00%"}, {X: "90.00%", Width: "10.00%"}}) {
		t.Errorf("the readings are at %v", marks)
	}
	if text := p.Readings[0].Text; !strings.HasPrefix(text, "1 Jan 1970 00:00 to 00:01 UTC\nLoss 2.00% (20 of 1000)\nMedian 1.00 ms") {
		t.Errorf("the first says %q", text)
	}
	if empty := draw(60, 120, outage); empty.Plots != nil {
		t.Errorf("an outage alone has %v", empty.Plots)
	}
}
