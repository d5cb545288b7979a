package ping

import (
	"cmp"
	"regexp"
	"strconv"
	"strings"
	"time"
)

// The lines that ping writes. With -D, a line about a probe has a time before it.
var (
	stampedLine = regexp.MustCompile(`^\[(\d{9,10})[.,](\d{1,9})\] +(.*)$`)
	headerLine  = regexp.MustCompile(`^PING ([^\s(]+).*(?:bytes of data|data bytes)`)
	replyLine   = regexp.MustCompile(`^\d+ bytes from ([^\s(]+?):?(?: \((.*)\):?)? icmp_[rs]eq=(\d{1,5})\b(?:.* time[=<]([\d.,]+) ?ms| ttl=\d+( \(.*\))?$)`)
	waitingLine = regexp.MustCompile(`^no answer yet for icmp_seq=(\d{1,5})$`)
	errorLine   = regexp.MustCompile(`^From .* icmp_seq=(\d{1,5}) `)
	summaryLine = regexp.MustCompile(`^(\d{1,15}) packets transmitted, .*?(?:time (\d{1,12}) ?ms)?$`)
	ignoredLine = regexp.MustCompile(`^(---|PATTERN: |rtt |pipe |ping6?: |WARNING|Warning|\d+/\d+ packets|From |$)`)
)

// recognisesIputils reports whether a line can only be from the ping of iputils.
func recognisesIputils(line string) bool {
	if _, text, stamped := cutStamp(line); stamped {
		line = text
	}
	return headerLine.MatchString(line) || replyLine.MatchString(line) || waitingLine.MatchString(line) || errorLine.MatchString(line)
}

// A stamp is the Unix time before a line.
type stamp struct{ second, nano int64 }

// lastStampSecond is about the last second whose nanoseconds fit 63 bits.
const lastStampSecond = 9e9

// cutStamp splits a line into its time and its text, if it has a time.
func cutStamp(line string) (at stamp, text string, stamped bool) {
	m := stampedLine.FindStringSubmatch(line)
	if m == nil {
		return stamp{}, line, false
	}
	return stamp{second: number(m[1]), nano: number((m[2] + "00000000")[:9])}, m[3], true
}

// A reply is what a line says of a probe that was answered.
type reply struct {
	host, address string
	icmpSeq       int64
	roundTrip     time.Duration // is 0 for a probe that is too short to hold a time
	timing        timing
}

func parseReply(text string) (r reply, ok bool) {
	m := replyLine.FindStringSubmatch(text)
	if m == nil {
		return reply{}, false
	}
	const longestMilliseconds = 1e8 // keeps an absurd figure from overflowing
	milliseconds, _ := strconv.ParseFloat(strings.Replace(m[4], ",", ".", 1), 64)
	return reply{
		host:      m[1],
		address:   cmp.Or(m[2], m[1]),
		icmpSeq:   number(m[3]),
		roundTrip: time.Duration(min(milliseconds, longestMilliseconds) * 1e6),
		timing:    timingOf(m[4], strings.Contains(text, "time<")),
	}, true
}

// number reads digits that a pattern has matched, and so has bounded. It returns 0 if there are none.
func number(digits string) int64 {
	n, _ := strconv.ParseInt(digits, 10, 64)
	return n
}
