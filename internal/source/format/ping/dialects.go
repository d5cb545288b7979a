package ping

import (
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/availd/availd/internal/source/when"
)

// A kind is what a line means, whichever ping wrote it.
type kind uint8

const (
	banner       kind = iota // is not ping's
	aside                    // is ping's, and tells nothing
	opening                  // starts a run whose probes count from 0, or have no numbers
	openingAtOne             // starts a run whose probes count from 1
	answer                   // is the reply to a probe
	timeout                  // gives up a probe
	refusal                  // is an error in place of a reply
	trouble                  // is an error during a run, which belongs to no one probe
	noStart                  // is the error of a ping that could not send at all
	closing                  // names the target before the statistics
	statistics               // ends a run
)

// A family is a group of pings that count their probes alike.
type family uint8

const (
	unix    family = iota // numbers its probes, and sends them at a steady pace
	windows               // has no numbers, and waits for each probe before it sends the next
	fping                 // is like unix, with several targets at once
)

// A phrase is one thing that some ping says. Its pattern is tried only on a line that has its clue, which is much quicker.
type phrase struct {
	family  family
	kind    kind
	clue    string
	pattern *regexp.Regexp
}

// Parts of patterns. Windows writes its accents in a code page of its own, so any character may stand for one.
const (
	host       = `(?P<host>[\w.:%-]*[\w:]|\pL[\pL\w.-]*)`
	sequence   = `(?P<seq>\d{1,10})\b`
	roundTrip  = `(?P<ms>\d[\d.,]*) ?m`
	replyFrom  = `(?:Reply from|Antwort von|R.{1,2}ponse de|Respuesta desde|Risposta da|Resposta de|Antwoord van) ` + host + `[^\w:]{0,2}: `
	fpingsHost = host + `(?: \(\S+\))? +: `
)

// phrases are tried in order.
var phrases = []phrase{
	says(unix, aside, "DUP!", `\d+ (?:[Bb]ytes|octets) `),
	says(unix, aside, "BAD CHECKSUM", `\d+ bytes from .*`),
	says(unix, answer, "seq=", `\d+ (?:[Bb]ytes|octets) (?:from|von|de|desde) `+host+`(?: ?\(\S+\))?\pZ?[:,] (?:icmp_[rs]eq|seq)=`+sequence+
		`(?:.* \pL+[=<]`+roundTrip+`s|\.? (?:ttl|hlim)=\d+)`),
	says(fping, answer, " : [", fpingsHost+`\[`+sequence+`\], \d+ bytes, `+roundTrip+`s`),
	says(fping, timeout, " : [", fpingsHost+`\[`+sequence+`\], timed out`),
	says(fping, statistics, "xmt/", fpingsHost+`xmt/rcv/%(?:loss|return) = (?P<sent>\d{1,9})/(?P<received>\d{1,9})/`),
	says(unix, timeout, "icmp_seq", `(?:Request timeout|no answer yet) for icmp_seq[ =]`+sequence),
	says(unix, aside, "Redirect", `(?:From|\d+ bytes from) .*`),
	says(unix, refusal, "icmp_seq", `(?:From|Von|De|Desde) \S+ (?:\S+ )?icmp_seq=`+sequence),
	says(unix, openingAtOne, "PING ", `PING `+host+` ?\(.*[^:] (?:\d+\(\d+\) (?:[Bb]ytes|octets)|\d+ data bytes)`),
	says(unix, opening, "PING ", `PING `+host+`(?: ?\(.*)?: \d+ data bytes`),
	says(unix, opening, "PING", `PING6?\(\d+=[\d+]+ bytes\) \S+ --> `+host),
	says(unix, closing, "statistics", `--- `+host+` ping6? statistics`),
	says(unix, statistics, ", ", `(?P<sent>\d{1,9}) (?:packets transmitted|Pakete übertragen|paquets transmis|paquetes transmitidos), (?P<received>\d{1,9}) `+
		`(?:.*, \pL+ `+roundTrip+`s)?`),

	says(windows, answer, "m", replyFrom+`(?:\pL+=\d+ (?:\(.*\) )?)?\pL+ ?[=<] ?`+roundTrip),
	says(windows, refusal, ": ", replyFrom+`\pL+[ .][^=]*$`),
	says(windows, timeout, "", `Request timed out|Zeit.{1,2}berschreitung der Anforderung|D.{1,2}lai d.{1,3}attente de la demande d|`+
		`Tiempo de espera agotado|Richiesta scaduta|Esgotado o tempo limite|Time-out bij opdracht`),
	says(windows, opening, "", `(?:Pinging|Ping wird ausgef.{1,2}hrt f.{1,2}r|Envoi d.{1,3}une requ.{1,2}te .[Pp]ing.(?: sur)?|Haciendo ping a|Esecuzione di Ping|Disparando|Pingen naar) +`+
		host+` .*\d+ (?i:bytes?|octets)`),
	says(windows, statistics, " = ", `(?:Packets|Pakete|Paquets|Paquetes|Pacchetti|Pacotes|Pakketten).{0,2}: \S+ = (?P<sent>\d{1,9}), \S+ = (?P<received>\d{1,9})`),
	says(windows, closing, "", `(?:Ping statistics for|Ping-Statistik f.{1,2}r|Statistiques Ping pour|Estad.{1,2}sticas de ping para) `+host+`:`),

	says(unix, noStart, "ping", `ping6?: (?:unknown host|cannot resolve|bad address) '?`+host+`(?:'|: | |$)`),
	says(unix, noStart, "ping", `ping6?: `+host+`: (?:Temporary failure in name|Name or service not known|No address associated|Name does not resolve|Try again)`),
	says(unix, noStart, "", `ping6?: unknown host|(?:ping6?: )?(?:UDP )?connect: (?:Network is unreachable|No route to host)`),
	says(windows, noStart, "", `(?:Ping request could not find host|Ping-Anforderung konnte Host|La requ.{1,2}te Ping n.{1,3}a pas pu trouver l.{1,3}h.{1,2}te|`+
		`La solicitud de ping no pudo encontrar el host) "?`+host),
	says(unix, trouble, "", `ping6?: (?:sendto|sendmsg|sending packet): |\d+ bytes from .*: (?:Dest|Time to live|Communication)`),
	says(windows, refusal, "", `(?:PING.{0,2}: .*)?(?:General failure|[Tt]ransmit failed|Allgemeiner Fehler|D.{1,2}faillance g.{1,2}n.{1,2}rale|Error general)|`+
		`Destination (?:host|net) unreachable|Hardware error|No resources|Zielhost nicht erreichbar|Impossible de joindre|Host de destino inaccesible`),
	says(unix, aside, "", `PATTERN: |rtt min|round-trip |pipe \d|ping6?: |Vr HL TOS|^4 +5 +00 |Approximate round|Minimum = |Control-C|duplicate for \[|ICMP .* for ICMP Echo`),
}

func says(f family, k kind, clue, pattern string) phrase {
	return phrase{f, k, clue, regexp.MustCompile(`(?:^|[^\w.:-]|\b)(?P<all>` + pattern + `)`)}
}

// longestLine is the length of the longest line that can be ping's, with whatever a shell has put around it.
const longestLine = 2000

// A saying is a line taken apart. A number that it lacks is 0.
type saying struct {
	family              family
	kind                kind
	before, after       string // stand around ping's own words; a banner is all in before
	host                string
	seq, sent, received int64
	duration            time.Duration // is the round trip, or in statistics the length of the run
	timing              timing        // is that of an answer
	mean                timing        // is that of a run, on whichever line of its statistics
}

func parse(line string) saying {
	line = strings.TrimSpace(strings.TrimPrefix(line, "^C"))
	if line == "" || len(line) > longestLine {
		return saying{kind: aside}
	}
	for i := range phrases {
		p := &phrases[i]
		if !strings.Contains(line, p.clue) {
			continue
		}
		if m := p.pattern.FindStringSubmatchIndex(line); m != nil {
			return p.read(line, m)
		}
	}
	return saying{before: line, mean: meanIn(line)}
}

// lineStart matches where a line of ping's began before a shell joined them all, as echo $(ping -c 1 HOST) does.
var lineStart = regexp.MustCompile(` (\d+ bytes from |From |Request timeout |--- \S+ ping|\d+ packets transmitted)`)

// unjoin returns the lines of ping's that one line holds.
func unjoin(line string) []string {
	if !strings.Contains(line, "PING ") || !strings.Contains(line, "transmitted") {
		return []string{line}
	}
	return strings.Split(lineStart.ReplaceAllString(line, "\n$1"), "\n")
}

// read takes apart a line that p's pattern has matched at the indexes m.
func (p *phrase) read(line string, m []int) saying {
	part := func(name string) string {
		i := p.pattern.SubexpIndex(name)
		if i < 0 || m[2*i] < 0 {
			return ""
		}
		return line[m[2*i]:m[2*i+1]]
	}
	const longestMilliseconds = 1e11 // keeps an absurd figure from overflowing
	milliseconds, _ := strconv.ParseFloat(strings.Replace(part("ms"), ",", ".", 1), 64)
	said := saying{
		family: p.family, kind: p.kind, before: line[:m[2]], after: line[m[3]:], host: part("host"),
		seq: number(part("seq")), sent: number(part("sent")), received: number(part("received")),
		duration: time.Duration(min(milliseconds, longestMilliseconds) * 1e6),
	}
	if p.kind == answer {
		said.timing = timingOf(part("ms"), strings.Contains(part("all"), "<"))
	} else {
		said.mean = meanIn(line)
	}
	return said
}

func (s *saying) isAboutAProbe() bool {
	return s.kind == answer || s.kind == timeout || s.kind == refusal
}

// ownTime matches the time that ping -D and fping -D write, which is better than a shell's.
var ownTime = regexp.MustCompile(`\[(\d{10})[.,](\d+)\] *$`)

// stamp returns the text of the time that stands around ping's words, or "".
func (s *saying) stamp(times *when.Reader) string {
	if m := ownTime.FindStringSubmatch(s.before); m != nil {
		return m[1] + "." + m[2]
	}
	stamp := stampIn(times, s.before)
	if stamp == "" && strings.Contains(s.after, ":") {
		return stampIn(times, s.after)
	}
	return stamp
}

func stampIn(times *when.Reader, text string) string {
	const shortestStamp = len("1:00")
	if len(text) < shortestStamp {
		return ""
	}
	_, stamp, _, _ := times.Cut(text)
	return stamp
}

// recognises reports whether a line can only be from a log of some ping. A script's own log
// may have an error of ping's too, and a table may have any line of ping's in a cell.
func recognises(line string) bool {
	if recognisesIputils(line) {
		return true
	}
	s := parse(unjoin(line)[0])
	isWindowsLoss := s.family == windows && s.kind != answer && s.isAboutAProbe() && s.host == ""
	if isWindowsLoss || slices.Contains([]kind{banner, aside, trouble, noStart}, s.kind) {
		return false
	}
	left, _, right, _ := when.Cut(s.before)
	rest := strings.Trim(left+right, " \t,;|:-[]()>\"")
	_, isStatus := usualWords.Status(rest)
	isMerePrefix := !isStatus && !strings.ContainsAny(rest, ",;\t\"{=")
	return rest == "" || isMerePrefix
}
