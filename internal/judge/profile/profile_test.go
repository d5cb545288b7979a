package profile

import (
	"maps"
	"slices"
	"strings"
	"testing"

	"github.com/availd/availd/internal/method/methodtest"
	"github.com/availd/availd/internal/model/record"
)

// configured returns a profile of a method, with keys that are each written name=value.
func configured(t *testing.T, methodName string, keys ...string) *Profile {
	t.Helper()
	p, err := New("p", methodName)
	if err != nil {
		t.Fatal(err)
	}
	for _, key := range keys {
		name, value, _ := strings.Cut(key, "=")
		if err := p.Set(name, value); err != nil {
			t.Fatal(err)
		}
	}
	return p
}

// A method is held to the contract as soon as it is in the table, whatever tests its package has.
func TestEveryMethodKeepsTheContract(t *testing.T) {
	for _, name := range Methods() {
		t.Run(name, func(t *testing.T) {
			methodtest.Contract(t, methods[name])
			keys := slices.Sorted(slices.Values(configured(t, name).Keys()))
			if len(slices.Compact(slices.Clone(keys))) != len(keys) {
				t.Errorf("two of its keys have one name: %v", keys)
			}
		})
	}
}

func TestAnUnknownMethodIsToldTheKnownOnes(t *testing.T) {
	_, err := New("p", "x147")
	if err == nil || !strings.Contains(err.Error(), "x147-flr, x147-loopback") {
		t.Errorf("got %v", err)
	}
}

func TestOnlyAKeyOfTheMethodChoosesIt(t *testing.T) {
	p := NewOpen("p")
	if err := p.Set("lateness", "9s"); err != nil || !p.Open {
		t.Fatalf("after lateness: %v, and Open is %t", err, p.Open)
	}
	if err := p.Set("clr", "5"); err == nil || !p.Open {
		t.Fatalf("after a refused clr: %v, and Open is %t", err, p.Open)
	}
	want := map[string]string{"lateness": "9s", "bidirectional": "false", "max_skew": "1h"}
	if got := p.Values(); !maps.Equal(got, want) {
		t.Errorf("an open profile has the values %v, want %v", got, want)
	}
	if err := p.Set("window", "3"); err != nil || p.Open || p.Run != 3 {
		t.Errorf("after window: %v, Open is %t, and Run is %d", err, p.Open, p.Run)
	}
}

// Settings is saved with a connection, so a change in its spelling would pass for a change of profile.
func TestSettingsSpellsOnlyTheKeysThatChangeVerdicts(t *testing.T) {
	got := configured(t, "y1563", "flr=10%", "lateness=1m", "bidirectional=true").Settings
	if want := "flr=1/10 window=10s bridge=1s bidirectional=true"; got != want {
		t.Errorf("got %q, want %q", got, want)
	}
}

func TestAnotherMethodKeepsTheKeysThatEveryProfileHas(t *testing.T) {
	p := configured(t, DefaultMethod, "lateness=9s", "bidirectional=true")
	for name, bidirectional := range map[string]bool{SampledMethod: true, "e550": false} {
		q, err := p.As(name)
		if err != nil {
			t.Fatal(err)
		}
		if q.Method != name || q.Lateness != 9 || q.Bidirectional != bidirectional {
			t.Errorf("as %s: %+v", name, q)
		}
	}
}

func TestARefusedRecordIsToldWhatWouldJudgeIt(t *testing.T) {
	loss := record.Counts{Given: record.SetOf(record.Sent, record.Lost)}
	for _, c := range []struct {
		profile *Profile
		record  record.Record
		want    string // the end of the error
	}{
		{configured(t, "i357"), record.Record{Dir: record.Reverse}, "set bidirectional: true there"},
		{configured(t, "e550"), record.Record{Dir: record.Reverse}, "judges one direction only"},
		{NewOpen("p"), record.Record{Seconds: 60, Counts: loss}, "use method sampled"},
		{configured(t, "y1563"), record.Record{Seconds: 60, Counts: loss}, "use method sampled"},
		{configured(t, "i357"), record.Record{Seconds: 60, Counts: loss}, "with flr: 1/1024 to keep the threshold"},
		{configured(t, "x137"), record.Record{Seconds: 900}, "set block: 15m"},
		{configured(t, "x137"), record.Record{Seconds: 3600}, "collect them more often"},
	} {
		if err := c.profile.Check(&c.record); err == nil || !strings.HasSuffix(err.Error(), c.want) {
			t.Errorf("%s: got %v, want %q", c.profile.Method, err, c.want)
		}
	}
}

func TestASparseFeedIsToldWhatWouldJudgeIt(t *testing.T) {
	for _, c := range []struct {
		method string
		step   int64
		want   string
	}{
		{"x147-loopback", 20, "use method sampled"},
		{"x137", 900, "if each record is a poll, give it seconds: 900, as --seconds does"},
		{"e550", 20, `set bridge: 1m in profile "p"`},
		{"e550", 1800, "collect it more often"},
	} {
		if got := configured(t, c.method).PaceAdvice(c.step, 0); got != c.want {
			t.Errorf("%s every %d s: got %q, want %q", c.method, c.step, got, c.want)
		}
	}
}
