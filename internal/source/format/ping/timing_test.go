package ping

import (
	"fmt"
	"strings"
	"testing"

	"github.com/availd/availd/internal/model/record"
	"github.com/availd/availd/internal/source"
	"github.com/availd/availd/internal/source/format"
	"github.com/availd/availd/internal/source/sourcetest"
)

func TestEveryDialectGivesItsDelays(t *testing.T) {
	const quiet = linux + "\n--- a ping statistics ---\n5 packets transmitted, 4 received, 20% packet loss, time 4000ms\n"
	for name, c := range map[string]struct{ log, want string }{
		"ping -D, with a duplicate and a late reply": {
			expand(head + "@0.5 reply 1 8.21\n@2.6 reply 3 100\n@2.7 reply 3 200 (DUP!)\n@3.0 reply 2 1500\n@4.5 reply 5 0.045"),
			"[8.21ms] [1.5s] [100ms] [] [45µs]",
		},
		"a probe too short for a time": {expand(head + "@0.5 64 bytes from 10.0.0.1: icmp_seq=1 ttl=64"), "[]"},
		"an absurd time":               {expand(head + "@90.5 reply 1 61000"), "[]-1"},
		"German": {
			dated("@0\n" + linux + "64 Bytes von 10.0.0.1: icmp_seq=1 ttl=64 Zeit=12,3 ms\n64 Bytes von 10.0.0.1: icmp_seq=3 ttl=64 Zeit=1,234 ms"),
			"[12.3ms] [] [1.234ms]",
		},
		"BSD, with a duplicate and a late reply": {
			dated("@0\n" + bsd + "64 bytes from 10.0.0.1: icmp_seq=0 ttl=64 time=1.5 ms\n64 bytes from 10.0.0.1: icmp_seq=0 ttl=64 time=9 ms (DUP!)\n" +
				"Request timeout for icmp_seq 1\n64 bytes from 10.0.0.1: icmp_seq=1 ttl=64 time=1200.5 ms"),
			"[1.5ms] [1.2005s]",
		},
		"Windows": {
			dated("@0\n" + win + winPong + "\nReply from 10.0.0.1: bytes=32 time=1ms TTL=54\nRequest timed out."),
			"[500µs] [1ms] []",
		},
		"fping":    {fpings("a", 0, 0, 1) + "[1772323201.70000] a : [1], timed out (9.00 avg, 50% loss)", "[9ms] []"},
		"fping -q": {dated("@0\na : xmt/rcv/%loss = 3/3/0%, min/avg/max = 1.10/2.25/3.30\n@60\na : xmt/rcv/%loss = 3/0/100%"), "[2.25ms] []"},
		"ping -q":  {dated("@0\n" + quiet + "@60\n" + quiet + "rtt min/avg/max/mdev = 1.1/2.25/3.3/0.5 ms\n@120\n" + quiet), "[] [2.25ms] []"},
		"Windows' end": {
			dated("@0\nPing statistics for 10.0.0.1:\n    Packets: Sent = 4, Received = 4, Lost = 0 (0% loss),\n" +
				"Approximate round trip times in milli-seconds:\n    Minimum = 10ms, Maximum = 14ms, Average = 12ms"),
			"[12ms]",
		},
	} {
		var got []string
		err := Format.New(sourcetest.File(c.log, format.Options{})).Run(t.Context(), sourcetest.SinkFunc(func(r *record.Record, _ source.Place, fault error) error {
			if r.Delays.Given {
				got = append(got, strings.TrimSuffix(fmt.Sprintf("%v-%d", r.Delays.List, r.Delays.Dropped), "-0"))
			}
			return fault
		}))
		if err != nil || strings.Join(got, " ") != c.want {
			t.Errorf("%s: got %v and %v, want %s", name, got, err, c.want)
		}
	}
}
