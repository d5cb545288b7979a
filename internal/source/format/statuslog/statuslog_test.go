package statuslog

import (
	"strings"
	"testing"

	"github.com/availd/availd/internal/source/format"
	"github.com/availd/availd/internal/source/sourcetest"
	"github.com/availd/availd/internal/wire/codec"
)

// log returns some lines, in which @ stands for the first minute of March 2026.
func log(lines ...string) string {
	return strings.ReplaceAll(strings.Join(lines, "\n"), "@", "2026-03-01 00:00:")
}

func TestLogsAsScriptsWriteThem(t *testing.T) {
	for _, text := range []string{
		log("@00 up", "@05 down"),
		log("=== monitor v2 ===", "", "[@00] Internet OK (12 ms)", "-----", "[@05] Internet FAILED"),
		log("@00,123 - INFO - connection is up", "@05,123 - ERROR - connection is down"),
		log("@00,123 ERROR:root:connection restored", "@05,123 CRITICAL"),
		log("@00,1", "@05,0"),
		log("@00;192.0.2.1;1", "@05;192.0.2.1;0"),
		log("@00,True,12.5", "@05,False,0"),
		log("@00\tok", "@05\t0\tfail\tno route"),
		log("\x1b[32m@00\x1b[0m \x1b[1mUP\x1b[0m", "2026-03-01\u00a000:00:05 100% packet loss"),
		log("2026-03-01:00:00:00 internet ok", "01.03.2026-00:00:05::FAIL"),
		log("@00 connected: True", "@05 connected: False"),
		log("@00", "Online", "@05", "", "Offline"),
		log("OK @00", "FAIL @05"),
		log(`"@00","Online"`, `"@05","Offline"`),
		log("1772323200 1", "1772323205 0"),
	} {
		if !resembles([]byte(text)) {
			t.Errorf("%q is not taken for a status log", text)
		}
		sourcetest.ExpectStatuses(t, Format, format.Options{}, text, "f 0:active 5:inactive")
	}
}

func TestATableWithAHeaderIsLeftToCSV(t *testing.T) {
	for _, text := range []string{log("conn,ts,event", "a,@00,active"), log("Made @00", "Start;End", "@00;@05"), "no times\nat all"} {
		if resembles([]byte(text)) {
			t.Errorf("%q is taken for a status log", text)
		}
	}
}

func TestWhatALogLeavesInDoubtIsSaidOnce(t *testing.T) {
	for text, want := range map[string]string{
		log("@00 started", "@01 up", "@05 stopped", "@06 stopped"): "f 1:active 5:unknown 6:unknown\nnote: \"stopped\" says neither up nor down…--up WORD…",
		log("@00 up", "2026-02-30 00:00:00 up", "down"):            "f 0:active\n2: … is not a time…\nnote: lines without a time are passed over…",
		log("@00 timeout", "@05 timeout"):                          "f 0:inactive 5:inactive\nnote: no line says up…",
		log("@00 verbunden", "@05 getrennt"):                       "stop: f seems to be a log with times…\"verbunden\"…availd replay --up WORD --down WORD f",
		log("@00,10,0", "@05,10,1"):                                "stop: f seems to be a table of times and numbers…--map ts=1 --map status=2 f…",
		log("@00,@05", "@10,@15"):                                  "stop: f seems to be a list of outages…--map start=1 --map end=2 f…",
		log("Nr;Anfang;Schluss", "A;@00;@05"):                      "stop: f seems to be a list of outages…--map start=2 --map end=3 f",
		log("@00 gw port1 up", "@05 gw port2 up"):                  "f 0:active 5:active\nnote: the lines about \"port1\" and those about \"port2\"…",
		log("Mar  1 00:00:00 up"):                                  "stop: f:1: its dates have no year…",
		log("@00 192.0.2.1 up", "@00 192.0.2.2 down"):              "f 0:active 0:inactive\nnote: the lines about \"192.0.2.1\" and those about \"192.0.2.2\"…--map conn=2…",
		log("@00 modem up", "@05 router up"):                       "f 0:active 5:active\nnote: the lines about \"modem\" and those about \"router\"…",
		log("@00 192.0.2.1 up", "@05 no reply from 192.0.2.254"):   "f 0:active 5:inactive",
	} {
		sourcetest.ExpectStatuses(t, Format, format.Options{}, text, want)
	}
}

func TestColumnsAreNamedByTheirNumbers(t *testing.T) {
	options := format.Options{Input: codec.Input{Fields: map[string]string{"ts": "1", "conn": "2"}}, Columns: map[string]string{format.Status: "3"}}
	for _, text := range []string{
		log("@00 a up", "@05 b down"),
		log("[Sun Mar  1 00:00:00 UTC 2026] - a - up", "[Sun Mar  1 00:00:05 UTC 2026] - b - down 12"),
		log("when,who,what", "@00,a,1", "@05,b,0,7"),
		log("46082,0;a;1", "46082,0000579;b;0"),
	} {
		sourcetest.ExpectStatuses(t, Format, options, text, "a 0:active b 5:inactive")
	}
	options.Input.Fields = map[string]string{"ts": "1+2"}
	sourcetest.ExpectStatuses(t, Format, options, "2026-03-01,00:00:05,0", "f 5:inactive")
}
