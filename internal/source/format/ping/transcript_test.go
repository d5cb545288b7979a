package ping

import (
	"fmt"
	"io"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/availd/availd/internal/model/record"
	"github.com/availd/availd/internal/source"
	"github.com/availd/availd/internal/source/format"
	"github.com/availd/availd/internal/source/sourcetest"
)

var clockAt = regexp.MustCompile(`@(\d+)`)

// dated spells out "@SECONDS" as a shell's time.
func dated(log string) string {
	return clockAt.ReplaceAllStringFunc(log, func(at string) string {
		return time.Unix(start+number(at[1:]), 0).UTC().Format(time.DateTime)
	})
}

// each returns count lines, in which %[1]d counts from second and %[2]d from seq.
func each(pattern string, second, seq, count int) (lines string) {
	for i := range count {
		lines += strings.NewReplacer("%[1]d", fmt.Sprint(second+i), "%[2]d", fmt.Sprint((seq+i)%wrap)).Replace(pattern) + "\n"
	}
	return lines
}

// A stretch is records of one kind in seconds that follow each other.
type stretch struct {
	kind        string
	from, to, n int64
}

// summary reads a log, and returns for each connection its method and its stretches, as in 0-4+ for replies, - for
// losses and ~ for waits, with the number of records where that is not one a second. Faults and an error come last.
func summary(t *testing.T, file format.File) (got string, notes []string) {
	t.Helper()
	file.Remarks = new(format.Remarks)
	var names []string
	stretches, faults := map[string][]stretch{}, ""
	err := Format.New(file).Run(t.Context(), sourcetest.SinkFunc(func(r *record.Record, at source.Place, fault error) error {
		if err := sourcetest.CheckCall(r, at, fault); err != nil {
			t.Error(err)
		}
		if fault != nil {
			faults += fmt.Sprintf("fault on %d", at.Line)
			return nil //nolint:nilerr // A fault does not end the run.
		}
		n, second := &r.Counts.N, r.Second-start
		kind := strings.Repeat("+", int(n[record.Received])) + strings.Repeat("-", int(n[record.Lost])) + strings.Repeat("~", int(n[record.AIS]))
		if r.SetBack {
			kind += "!"
		}
		name := string(r.Conn) + " " + r.JudgeAs
		all := stretches[name]
		if all == nil {
			names = append(names, name)
		}
		if last := len(all) - 1; last >= 0 && all[last].kind == kind && all[last].to <= second && second <= all[last].to+1 {
			all[last].to = second
			all[last].n++
			return nil
		}
		stretches[name] = append(all, stretch{kind, second, second, 1})
		return nil
	}))
	for _, name := range names {
		got += name + ":"
		for _, s := range stretches[name] {
			got += fmt.Sprint(" ", s.from)
			if s.to > s.from {
				got += fmt.Sprint("..", s.to)
			}
			got += s.kind
			if s.n != s.to-s.from+1 {
				got += fmt.Sprint("x", s.n)
			}
		}
		got += "; "
	}
	if err != nil {
		faults += err.Error()
	}
	return strings.TrimSuffix(got+faults, "; "), file.Remarks.Notes
}

const (
	linux     = "PING a (10.0.0.1) 56(84) bytes of data.\n"
	bsd       = "PING a (10.0.0.1): 56 data bytes\n"
	win       = "Pinging a [10.0.0.1] with 32 bytes of data:\n"
	pong      = "64 bytes from 10.0.0.1: icmp_seq=%[2]d ttl=64 time=10.0 ms"
	timedPong = "@%[1]d " + pong
	winPong   = "Reply from 10.0.0.1: bytes=32 time<1ms TTL=54"
	timedWin  = "@%[1]d - " + winPong
)

func totals(sent, received, milliseconds int) string {
	return fmt.Sprintf("\n--- a ping statistics ---\n%d packets transmitted, %d received, 0%% packet loss, time %dms\n", sent, received, milliseconds)
}

func fpings(host string, second, seq, count int) string {
	return each(fmt.Sprintf("[1772323%%[1]d.20000] %s : [%%[2]d], 64 bytes, 9.00 ms (9.00 avg, 0%% loss)", host), 200+second, seq, count)
}

// A transcriptCase is a log, and what it must give. note is a part of its only note, if it has one.
type transcriptCase struct {
	name, log, want, note string
	hasStart              bool
	interval              time.Duration
}

var transcripts = []transcriptCase{
	{name: "loss at both ends and between", want: "a y1563: 0..1- 2..11+ 12..21- 22..31+ 32..39-",
		log: "@2 " + linux + each(timedPong, 2, 3, 10) + each(timedPong, 22, 23, 10) + "@49 40 packets transmitted, 20 received, 50% packet loss, time 39000ms"},
	{name: "BusyBox counts from 0", want: "a y1563: 0- 1..12+ 13-",
		log: bsd + each("[@%[1]d] 64 bytes from 10.0.0.1: seq=%[2]d ttl=64 time=0.058 ms", 1, 1, 12) + "14 packets transmitted, 12 packets received, 14% packet loss"},
	{name: "macOS ends in an outage, with a late reply and a duplicate", want: "a y1563: 0..10+ 11..21-",
		log: "== started ==\n" + bsd + each(timedPong, 0, 0, 10) + each("@%[1]d: Request timeout for icmp_seq %[2]d", 11, 10, 12) +
			"@22 64 bytes from 10.0.0.1: icmp_seq=10 ttl=64 time=12000 ms\n@22 64 bytes from 10.0.0.1: icmp_seq=11 ttl=64 time=11000 ms (DUP!)"},
	{name: "Linux ends without a route", want: "a y1563: 0..9+ 10..29-",
		log: linux + each(timedPong, 0, 1, 10) + each("@%[1]d ping: sendmsg: Network is unreachable", 10, 0, 20)},
	{name: "errors come late and together", want: "a y1563: 0..9+ 10..12- 13..15+",
		log: linux + each(timedPong, 0, 1, 10) + each("@13 From 10.0.0.9 icmp_seq=%[2]d Destination Host Unreachable", 0, 11, 3) + each(timedPong, 13, 14, 3)},
	{name: "the time after the line, and no header", want: "10.0.0.1 y1563: 0..11+", log: each(pong+" @%[1]d", 0, 500, 12)},
	{name: "IPv6 on macOS", want: "::1 y1563: 0..11+",
		log: "PING6(56=40+8+8 bytes) ::1 --> ::1\n" + each("@%[1]d 16 bytes from ::1, icmp_seq=%[2]d hlim=64 time=0.1 ms", 0, 0, 12)},
	{name: "Linux in French", want: "a y1563: 0..11+ 12-",
		log: "PING a (10.0.0.1) 56(84) octets de données.\n" + each("@%[1]d 64 octets de 10.0.0.1 : icmp_seq=%[2]d ttl=9 temps=1,5 ms", 0, 1, 12) + "13 paquets transmis, 12 reçus, 7% packet loss, time 12000ms"},
	{name: "the wrap within a loss", want: "10.0.0.1 y1563: 0..9+ 10..19- 20..29+", log: each(timedPong, 0, 65520, 10) + each(timedPong, 20, 4, 10)},
	{name: "an outage longer than the wrap", want: "a y1563: 0..9+ 10..69999- 70000..70009+", log: linux + each(timedPong, 0, 1, 10) + each(timedPong, 70000, 70001, 10)},
	{name: "a restart without a header", want: "10.0.0.1 y1563: 0..19+ 900..919+", log: each(timedPong, 0, 5000, 20) + each(timedPong, 900, 1, 20)},
	{name: "a computer that slept", want: "a y1563: 0..19+ 900..919+", log: linux + each(timedPong, 0, 1, 20) + each(timedPong, 900, 21, 20)},
	{name: "a clock that is set back", want: "a y1563: 0..19+ 10..18+! 19..29+", log: linux + each(timedPong, 0, 1, 20) + each(timedPong, 10, 21, 20)},
	{name: "a probe every 5 s", want: "a sampled: 0+ 5+ 10- 15+", log: linux + each(timedPong, 0, 1, 1) + each(timedPong, 5, 2, 1) + each(timedPong, 15, 4, 1)},
	{name: "buffered", want: "a y1563: 0..69+ 70..89- 90..179+", note: "buffer",
		log: linux + each("@59 "+pong, 0, 1, 60) + each("@139 "+pong, 0, 61, 10) + each("@139 "+pong, 0, 91, 50) + each("@179 "+pong, 0, 141, 40)},
	{name: "two at once", want: "f:4: " + errTwoHosts.Error(), log: linux + each(timedPong, 0, 1, 2) + "@1 64 bytes from 10.0.0.2: icmp_seq=2 ttl=64 time=1 ms"},
	{name: "a time that does not exist", want: "a sampled: 0+ 1- 2+; fault on 3", log: linux + each(timedPong, 0, 1, 1) + each("2026-02-30 00:00:01 "+pong, 0, 2, 1) + each(timedPong, 2, 3, 1)},

	{name: "no times", want: "f:3: " + errNoTimes.Error(), log: linux + each(pong, 0, 1, 2)},
	{name: "--start", hasStart: true, want: "a y1563: 0..9+ 10..11- 12+", note: "--interval", log: "PATTERN: 0xab\n" + linux + each(pong, 0, 1, 10) + each(pong, 0, 13, 1)},
	{name: "--interval", hasStart: true, interval: time.Second / 2, want: "a y1563: 0..19+x40", log: linux + each(pong, 0, 1, 40)},
	{name: "the statistics show the interval", hasStart: true, want: "a sampled: 0+ 30+ 60-", log: linux + each(pong, 0, 1, 2) + totals(3, 2, 60000)},
	{name: "runs without times", hasStart: true, want: "a sampled: 0..3+", note: "write the date before each run", log: strings.Repeat(linux+each(pong, 0, 1, 2)+totals(2, 2, 1000), 2)},

	{name: "a date before each run", want: "a sampled: 0..2+ 60..62- 120- 180+ 181..182-",
		log: "### @0\n" + linux + each(pong, 0, 1, 3) + totals(3, 3, 2000) + "@60\n" + linux + totals(3, 0, 2000) +
			"@120\nping: connect: Network is unreachable\n@180\n" + linux + each(pong, 0, 1, 1) + totals(3, 1, 2000)},
	{name: "a failed look-up", want: "a sampled: 0- 60+", note: "name server",
		log: "@0 ping: a: Temporary failure in name resolution\n@60 " + linux + each(timedPong, 60, 1, 1)},
	{name: "BusyBox without a route", want: "a sampled: 0-", log: "@0\n" + bsd + "ping: sendto: Network is unreachable\n"},
	{name: "hosts in turn", want: "a sampled: 0+ 60+ 120-; b sampled: 1- 61- 121-", note: "whose turn",
		log: each("@%[1]d", 0, 0, 1) + linux + each(pong, 0, 1, 1) + totals(1, 1, 0) + "PING b (10.0.0.2) 56(84) bytes of data.\n1 packets transmitted, 0 received, 100% packet loss\n" +
			"@60\n" + linux + each(pong, 0, 1, 1) + totals(1, 1, 0) + "PING b (10.0.0.2) 56(84) bytes of data.\n1 packets transmitted, 0 received, 100% packet loss\n" +
			"@120\nconnect: Network is unreachable\nconnect: Network is unreachable\n"},
	{name: "only statistics", want: "a sampled: 0++- 60---", log: "@0" + totals(3, 2, 2000) + "@60" + totals(3, 0, 2000)},
	{name: "a run on one line", want: "a sampled: 0+ 60-",
		log: "@0 " + strings.ReplaceAll(linux+each(pong, 0, 1, 1)+totals(1, 1, 0), "\n", " ") + "\n@60 " + strings.ReplaceAll(linux+totals(1, 0, 0), "\n", " ")},
	{name: "buffered runs", want: "a sampled: 0+x6 60+", note: "buffer", log: strings.Repeat(linux+each(timedPong, 0, 1, 1), 6) + linux + each(timedPong, 60, 1, 1)},
	{name: "only replies were kept", want: "10.0.0.1 sampled: 0+ 60+", note: "too good", log: each(timedPong, 0, 1, 1) + each(timedPong, 60, 1, 1)},
	{name: "a run that was killed", want: "a sampled: 60+", note: "neither a reply nor statistics", log: "@0 " + linux + "@60 " + linux + each(timedPong, 60, 1, 1)},
	{name: "a script's own failures", want: "10.0.0.1 sampled: 0+", note: "not counted", log: each(timedPong, 0, 1, 1) + "@60 host is down"},
	{name: "a trial before a long run", want: "a y1563: 0..2+ 60..89+", log: linux + each(timedPong, 0, 1, 3) + linux + each(timedPong, 60, 1, 30)},

	{name: "Windows", want: "a y1563: 0- 1..4~ 5..14+ 15- 16..19~ 20- 21..22~ 23..24- 25+",
		log: "@0 - " + win + "@4 - Request timed out.\n" + each(timedWin, 5, 0, 10) + "@19 - Request timed out.\n@22 - Reply from 10.0.0.9: Destination host unreachable.\n" +
			"@23 - General failure.\n@24 - Reply from 10.0.0.9: TTL expired in transit.\n" + each(timedWin, 25, 0, 1)},
	{name: "Windows without times", hasStart: true, want: "a y1563: 0..9+ 10- 11..14~ 15+", note: "5 s", log: win + each(winPong, 0, 0, 10) + "Request timed out.\n" + winPong},
	{name: "Windows in a loop", want: "a sampled: 0..1+ 60- 65-",
		log: "@0\n" + win + each(winPong, 0, 0, 2) + "Packets: Sent = 2, Received = 2, Lost = 0 (0% loss),\n@60\n" + win + "Request timed out.\nReply from 10.0.0.9: Destination host unreachable.\n" +
			"Ping statistics for 10.0.0.1:\n    Packets: Sent = 2, Received = 1, Lost = 1 (50% loss),"},
	{name: "Windows every 10 s, without headers", want: "10.0.0.1 sampled: 0- 10+ 20+ 30+ 44- 54+",
		log: "@0 Request timed out.\n@10 " + winPong + "\n@20 " + winPong + "\n@30 " + winPong + "\n@44 Request timed out.\n@54 " + winPong},
	{name: "German, in its code page", want: "a sampled: 0+ 1..2-",
		log: "@0 Ping wird ausgef\x81hrt f\x81r a [::1] mit 32 Bytes Daten:\n@0 Antwort von ::1: Zeit<1ms\n@1 Zeit\x81berschreitung der Anforderung.\n@2 Antwort von ::2: Zielhost nicht erreichbar."},
	{name: "French", want: "a sampled: 0+ 1..2-",
		log: "@0 Envoi d'une requ\x88te 'Ping'  a avec 32 octets de donn\x82es\xff:\n@0 R\x82ponse de 10.0.0.1\xff: octets=32 temps=18 ms TTL=115\n" +
			"@1 Délai d’attente de la demande dépassé.\n@2 Réponse de 10.0.0.9 : Impossible de joindre l’hôte de destination."},
	{name: "Spanish", want: "a sampled: 0+ 1..2-",
		log: "@0 Haciendo ping a a con 32 bytes de datos:\n@0 Respuesta desde 10.0.0.1: bytes=32 tiempo<1m TTL=64\n@1 Tiempo de espera agotado para esta solicitud.\n@2 Error general."},
	{name: "unknown words", want: "a sampled: 0+ 2+", note: "line 3", log: win + each(timedWin, 0, 0, 1) + "@1 Ziel weg.\n" + each(timedWin, 2, 0, 1)},

	{name: "an old fping, whose target falls silent", want: "a y1563: 0..29+; b y1563: 0..1- 2..9+ 10..29-",
		log: fpings("a", 0, 0, 2) + fpings("b", 2, 2, 8) + fpings("a", 2, 2, 28)},
	{name: "fping -c, with a target that has no route", want: "a sampled: 0+ 1- 60+; b sampled: 0..1-",
		log: fpings("a", 0, 0, 1) + "[1772323202.2] a : [1], timed out (9.00 avg, 50% loss)\n\na : xmt/rcv/%loss = 2/1/50%, min/avg/max = 9/9/9\nb : xmt/rcv/%loss = 2/0/100%\n" + fpings("a", 60, 0, 1)},
	{name: "fping started again", want: "a y1563: 0..11+ 60..71+", log: fpings("a", 0, 0, 12) + fpings("a", 60, 0, 12)},
	{name: "fping -Q", hasStart: true, want: "a sampled: 2++ 4+-; b sampled: 2-- 4--",
		log: "[00:00:02]\na : xmt/rcv/%loss = 2/2/0%\nb : xmt/rcv/%loss = 2/0/100%\n[00:00:04]\na : xmt/rcv/%loss = 2/1/50%\nb : xmt/rcv/%loss = 2/0/100%\n" +
			"a : xmt/rcv/%loss = 4/3/25%\nb : xmt/rcv/%loss = 4/0/100%"},

	{name: "ping -D advises nothing, and a banner is a fault", want: "a : 0+; fault on 1",
		log: "@0\nPATTERN: 0xab\n" + linux + "[1772323200.5] " + each(pong, 0, 1, 1)},
}

func TestTranscripts(t *testing.T) {
	for _, c := range transcripts {
		t.Run(c.name, func(t *testing.T) {
			options := format.Options{Interval: c.interval}
			if c.hasStart {
				options.Conventions.Start = time.Unix(start, 0)
			}
			got, notes := summary(t, sourcetest.File(dated(c.log), options))
			if got != c.want {
				t.Errorf("got  %s\nwant %s", got, c.want)
			}
			if len(notes) != min(len(c.note), 1) || !strings.Contains(strings.Join(notes, ""), c.note) {
				t.Errorf("got the notes %q, want %q", notes, c.note)
			}
		})
	}
}

func TestOnlyALogOfPingIsRecognised(t *testing.T) {
	reply := each(pong, 0, 1, 1)
	for line, want := range map[string]bool{
		"Sun Mar  1 00:00:00 UTC 2026: " + reply: true,
		"01.03.2026  0:00:00,12 " + winPong:      true,
		"@0 uplink " + reply:                     true,
		bsd:                                      true,
		fpings("a", 0, 0, 1):                     true,
		"@0 Request timed out.":                  false,
		"@0 connect: Network is unreachable":     false,
		"@0 UP " + reply:                         false,
		"a,@0,1,0," + reply:                      false,
		`{"ts":"@0","text":"` + reply:            false,
	} {
		if got := recognises(strings.TrimSpace(dated(line))); got != want {
			t.Errorf("%q: got %t", line, got)
		}
	}
}

// A slowPipe gives a line for each read, and moves its clock on by step. It then fails, so that only what was given out in time counts.
type slowPipe struct {
	lines []string
	now   time.Time
	step  time.Duration
}

func (p *slowPipe) Read(b []byte) (int, error) {
	if len(p.lines) == 0 {
		return 0, io.ErrNoProgress
	}
	n := copy(b, p.lines[0]+"\n")
	p.lines, p.now = p.lines[1:], p.now.Add(p.step)
	return n, nil
}

func TestALivePipeGoesByArrivalUnlessItIsASavedLog(t *testing.T) {
	log := bsd + each(pong, 0, 0, 20) + each("Request timeout for icmp_seq %[2]d", 0, 20, 20)
	for step, want := range map[time.Duration]string{
		time.Second:      "a y1563: 1..20+ 21..36-; read f: " + io.ErrNoProgress.Error(),
		time.Millisecond: "f:32: " + errSavedWithoutTimes.Error(),
	} {
		pipe := &slowPipe{strings.Split(log, "\n"), time.Unix(start-1, 5e8), step}
		file := sourcetest.File("", format.Options{Live: true, Now: func() time.Time { return pipe.now }})
		file.Text = pipe
		if got, _ := summary(t, file); got != want {
			t.Errorf("got  %s\nwant %s", got, want)
		}
	}
}

func TestATranscriptKeepsTheContractOfASource(t *testing.T) {
	sourcetest.Check(t, func(*testing.T) source.Source {
		return Format.New(sourcetest.File(dated(linux+each(timedPong, 0, 1, 5)), format.Options{}))
	})
}

func FuzzTranscript(f *testing.F) {
	for _, c := range transcripts {
		f.Add(dated(c.log), c.hasStart)
	}
	f.Fuzz(func(t *testing.T, log string, hasStart bool) {
		var options format.Options
		if hasStart {
			options.Conventions.Start = time.Unix(start, 0)
		}
		calls := 0
		// An error is as good an end as any.
		_ = Format.New(sourcetest.File(log, options)).Run(t.Context(), sourcetest.SinkFunc(func(r *record.Record, at source.Place, fault error) error {
			if err := sourcetest.CheckCall(r, at, fault); err != nil {
				t.Error(err)
			}
			calls++
			if calls == 1000 {
				return io.EOF
			}
			return nil
		}))
	})
}

func TestADateWithoutARunIsNoted(t *testing.T) {
	run := linux + each(pong, 0, 1, 1)
	for log, isNoted := range map[string]bool{
		"@0\n" + run + "@60\n" + run + "@120\n@180\n" + run:    true,
		"@0\n" + run + "@1\n@60\n" + run + "@61\n@120\n" + run: false,
	} {
		_, notes := summary(t, sourcetest.File(dated(log), format.Options{}))
		if strings.Contains(strings.Join(notes, ""), "some dates have no run") != isNoted {
			t.Errorf("%q has the notes %q", log, notes)
		}
	}
}
