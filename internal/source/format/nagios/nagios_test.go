package nagios

import (
	"strings"
	"testing"

	"github.com/availd/availd/internal/source/format"
	"github.com/availd/availd/internal/source/sourcetest"
)

func TestEachFormOfTimeIsRead(t *testing.T) {
	for _, header := range []string{"[1772323200] ", "[Sun Mar  1 00:00:00 2026] ", "[2026-03-01 00:00:00] ", "2026-03-01T00:00:00Z mon nagios4[7]: "} {
		got := sourcetest.Transcript(t, Format.New(sourcetest.File(header+"HOST ALERT: the depot;DOWN;HARD;3;a;b", format.Options{})))
		if !strings.HasPrefix(got, `1: {"conn":"the depot","ts":1772323200,`) || !strings.Contains(got, `"inactive"`) {
			t.Errorf("%q gives %s", header, got)
		}
	}
}

func TestAStateThatIsCutShortIsAFault(t *testing.T) {
	sourcetest.Expect(t, Format, format.Options{}, "[1772323200] HOST ALERT: depot;DO", `1: "depot;DO" is not the state of a host, such as depot;DOWN;HARD;3`)
}

func TestOnlyItsOwnLinesAreRecognised(t *testing.T) {
	for line, want := range map[string]bool{
		"[1772323200] LOG ROTATION: DAILY":                      true,
		"[1772323200] SERVICE ALERT: depot;disk;OK;HARD;1;fine": true,
		"[1772323200] Nagios 4.4.6 starting... (PID=7)":         true,
		"[1772323200] up":               false,
		"[1772323200] HOST ALERT: down": false,
	} {
		if Format.Recognises(line) != want {
			t.Errorf("%q: want %v", line, want)
		}
	}
}
