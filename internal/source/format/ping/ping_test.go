package ping

import (
	"fmt"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/availd/availd/internal/model/record"
)

const start = 1772323200

var (
	shortReply = regexp.MustCompile(`reply (\d+) ([\d.]+)`)
	shortTime  = regexp.MustCompile(`(?m)^@(\d+)`)
)

// expand spells out "@SECONDS.FRACTION" and "reply SEQ MS".
func expand(log string) string {
	log = shortReply.ReplaceAllString(log, "64 bytes from 10.0.0.1: icmp_seq=$1 ttl=64 time=$2 ms")
	log = shortTime.ReplaceAllStringFunc(log, func(at string) string { return fmt.Sprint("[", start+number(at[1:])) })
	return regexp.MustCompile(`(?m)^(\[[\d.]+) `).ReplaceAllString(log, "$1] ")
}

// drain returns the second of each probe that is settled, with + if it was answered and - if not.
func drain(t *testing.T, l *Log) (probes string) {
	for r := new(record.Record); ; {
		ok, err := l.Next(r)
		if err != nil {
			t.Fatal(err)
		}
		if !ok {
			return probes
		}
		probes += fmt.Sprintf("%d%c ", r.Second-start, "-+"[r.Counts.N[record.Received]])
	}
}

const head = "PING a (10.0.0.1) 56(84) bytes of data.\n"

var logs = map[string]string{
	// Without -O, and with losses at both ends.
	head + "@1.5 reply 2 1\n@4.5 reply 5 1\n--- a ping statistics ---\n7 packets transmitted, 2 received, 71% packet loss, time 6000ms": "0- 1+ 2- 3- 4+ 5- 6- ",
	// A late reply, and a duplicate.
	head + "@0.5 reply 1 1\n@2.5 no answer yet for icmp_seq=2\n@2.6 reply 3 100\n@2.7 reply 3 200 (DUP!)\n@3.0 reply 2 1500": "0+ 1+ 2+ ",
	// An error, which comes late; a redirect is none.
	head + "@0.5 reply 1 1\n@1.5 From 10.0.0.9 icmp_seq=2 Redirect Host(New nexthop: 10.0.0.8)\n@1.5 reply 2 1\n@3.5 reply 4 1\n@5.5 From 10.0.0.9 icmp_seq=3 Destination Host Unreachable": "0+ 1+ 2- 3+ ",
	// The wrap, within a loss.
	"@0.5 reply 65533 1\n@1.5 reply 65534 1\n@4.5 reply 1 1": "0+ 1+ 2- 3- 4+ ",
	// A restart, with its header and without.
	head + "@0.5 reply 1 1\n@1.5 reply 2 1\n" + head + "@50.5 reply 1 1\n@51.5 reply 2 1\n@90.5 reply 1 1": "0+ 1+ 50+ 51+ 90+ ",
	// Two a second.
	head + "@0.2 reply 1 1\n@0.7 reply 2 1\n@2.2 reply 5 1": "0+ 0+ 1- 1- 2+ ",
	// IPv6.
	"PING ::1(::1) 56 data bytes\n@0.5 64 bytes from ::1: icmp_seq=1 ttl=64 time=0.03 ms\n@1.5 64 bytes from ip6-localhost (::1): icmp_seq=2 ttl=64 time=0.03 ms": "0+ 1+ ",
}

func TestEachProbeCountsOnceWhenItWasSent(t *testing.T) {
	for log, want := range logs {
		var l Log
		var got string
		for line := range strings.Lines(expand(log)) {
			if err := l.Add(line, time.Time{}); err != nil {
				t.Fatal(err)
			}
			got += drain(t, &l)
		}
		l.End()
		got += drain(t, &l)
		if got != want {
			t.Errorf("%s\ngives %s, want %s", log, got, want)
		}
	}
}

func TestALiveLossIsSeenWithinSeconds(t *testing.T) {
	var l Log
	log := head + "@0.5 reply 1 1\n"
	for seq := 2; seq <= 12; seq++ { // past the length of a short run, which is held until it ends
		log += fmt.Sprintf("@%d.5 no answer yet for icmp_seq=%d\n", seq, seq)
	}
	for line := range strings.Lines(expand(log)) {
		if err := l.Add(line, time.Unix(start+13, 0)); err != nil {
			t.Fatal(err)
		}
	}
	if got, want := drain(t, &l), "0+ 1- 2- 3- 4- 5- 6- 7- 8- "; got != want {
		t.Errorf("got %s, want %s", got, want)
	}
}

func FuzzLog(f *testing.F) {
	for log := range logs {
		f.Add(expand(log))
	}
	f.Fuzz(func(t *testing.T, log string) {
		var l Log
		for line := range strings.Lines(log) {
			_ = l.Add(line, time.Time{}) // a bad line costs only itself
		}
		l.End()
		var r record.Record
		for range 1000 {
			ok, err := l.Next(&r)
			if !ok || err != nil {
				continue
			}
			if n := &r.Counts.N; n[record.Sent] != 1 || n[record.Received]+n[record.Lost] != 1 || len(r.Conn) == 0 || r.Second < 1 {
				t.Fatalf("%+v", r)
			}
		}
	})
}

// records returns all the records of a saved log.
func records(t *testing.T, log string) (all []record.Record) {
	var l Log
	for line := range strings.Lines(expand(log)) {
		if err := l.Add(line, time.Time{}); err != nil {
			t.Fatal(err)
		}
	}
	l.End()
	for {
		var r record.Record
		ok, err := l.Next(&r)
		if err != nil {
			t.Fatal(err)
		}
		if !ok {
			return all
		}
		all = append(all, r)
	}
}

// replies returns the replies to count probes, the first of which is numbered seq and answered in the given second.
func replies(second, seq, count int) (lines string) {
	for i := range count {
		lines += fmt.Sprintf("@%d.5 reply %d 1\n", second+i, seq+i)
	}
	return lines
}

func TestOnlyARunOfUnderTenSecondsIsOneSample(t *testing.T) {
	for i, r := range records(t, head+replies(0, 1, 9)+head+replies(60, 1, 10)) {
		if want := map[bool]int64{true: start}[i < 9]; r.Sample != want {
			t.Errorf("probe %d is part of the sample %d, want %d", i, r.Sample, want)
		}
	}
}

func TestAClockThatIsSetBackIsTold(t *testing.T) {
	for name, c := range map[string]struct {
		log           string
		setBack, lost int
	}{
		"between two replies":      {replies(0, 1, 100) + replies(70, 101, 40), 29, 0},
		"by as long as an outage":  {replies(0, 1, 100) + replies(101, 161, 40), 1, 1},
		"not if it is set forward": {replies(0, 1, 100) + replies(3700, 101, 40), 0, 0},
		"nor if ping starts again": {replies(0, 1, 100) + replies(101, 1, 40), 0, 0},
	} {
		setBack, lost := 0, 0
		for _, r := range records(t, head+c.log) {
			if r.SetBack {
				setBack++
			}
			lost += int(r.Counts.N[record.Lost])
		}
		if setBack != c.setBack || lost != c.lost {
			t.Errorf("%s: %d probes are marked and %d lost, want %d and %d", name, setBack, lost, c.setBack, c.lost)
		}
	}
}
