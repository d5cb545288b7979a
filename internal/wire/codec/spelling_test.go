package codec

import (
	"strings"
	"testing"

	"github.com/availd/availd/internal/model/record"
)

func TestNamesThatLookLikeFields(t *testing.T) {
	for name, want := range map[string]string{
		"secnds": "seconds", "second": "seconds", "Seconds": "seconds", "secs": "seconds", "receievd": "received", "lsot": "lost",
		"lostDE": "lost_de", "sec_b": "secb", "direction": "dir", "dirr": "dir", "erored": "errored", "cummulative": "cumulative", "AIS": "ais",
		"host": "", "cost": "", "loss": "", "clock": "", "status": "", "errors": "", "tx": "", "c": "", "dst": "", "id": "", "rtt": "", "url": "",
	} {
		if got := LooksLike([]byte(name)); got != want {
			t.Errorf("%s: got %q, want %q", name, got, want)
		}
	}
}

func TestAnInputsOwnNamesCanBeMisspeltToo(t *testing.T) {
	in := Reader{Dialect: Dialect{Input: &Input{Fields: map[string]string{"received": "rx", "lost": "dorps"}}}}
	in.Reset([]byte(`{"conn":"a","ts":1,"rx":5,"drops":5}`), nil)
	var r record.Record
	if !in.Scan() {
		t.Fatal("no record")
	}
	if err := in.Decode(&r); err != nil || !strings.Contains(r.Misspelt, `"drops" is passed over, but looks like "dorps"`) {
		t.Errorf("got %q and %v", r.Misspelt, err)
	}
}
