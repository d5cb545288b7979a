package format

import (
	"cmp"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/availd/availd/internal/model/record"
	"github.com/availd/availd/internal/source/table"
	"github.com/availd/availd/internal/wire/codec"
)

// These are the usual names of columns and keys, the likeliest first. They are written as table.Stem gives them.
var (
	stampNames = strings.Fields("timestamp @timestamp datetime date/time dateandtime epoch unixtime unixtimestamp checkedat createdat checktime logtime when zeitstempel")
	dateNames  = strings.Fields("date day datum fecha")
	clockNames = strings.Fields("time zeit uhrzeit heure hora")

	// StatusNames are those of a status.
	StatusNames = strings.Fields("status state connectionstatus linkstatus pingstatus internetstatus result up isup online isonline " +
		"connected isconnected reachable alive available success ok internet zustand isdown offline isoffline down")
	// ConnNames are those that may tell one connection from another.
	ConnNames = strings.Fields("connection circuit circuitid link line interface target host hostname destination address ip url device node monitor name service site server")
	// TimeNames are all those of a time, or of a part of one.
	TimeNames = slices.Concat([]string{"ts"}, stampNames, dateNames, clockNames)
)

// These are the usual headings of a list of outages, the likeliest first.
var (
	StartNames = withTimeWords("outagestart failurestart downtimestart incidentstart faultstart start started startedat begin began from since " +
		"down downat downfrom downsince wentdown failed opened openedat open detected reported raised created beginn von début inicio")
	EndNames = withTimeWords("outageend failureend downtimeend incidentend faultend end ended endedat stop finish finished to until " +
		"up upat backup cameup restored restoredat recovered recovery resolved resolvedat cleared closed closedat close ende bis fin")
	DurationNames = strings.Fields("outageduration duration downtime length outagelength totaldowntime elapsed outage dauer durée duración seconds minutes hours")
)

// withTimeWords returns each of some names, alone and with the words for a time after it.
func withTimeWords(names string) (all []string) {
	for name := range strings.FieldsSeq(names) {
		all = append(all, name, name+"datetime", name+"date/time", name+"timestamp", name+"time", name+"date", "time"+name, "date"+name)
	}
	return all
}

// Named returns the heading that has the first of some names, or "". A heading may go on with its zone or its unit.
func Named(headings []string, names ...string) string {
	stems := make([]string, len(headings))
	for i, heading := range headings {
		stems[i] = table.Stem(heading)
	}
	for _, name := range names {
		if i := slices.Index(stems, name); i >= 0 {
			return headings[i]
		}
	}
	return ""
}

// TimeHeadings returns the heading of the time, or those of a date and a time of day, or none.
func TimeHeadings(headings []string) []string {
	if stamp := Named(headings, stampNames...); stamp != "" {
		return []string{stamp}
	}
	parts := []string{Named(headings, dateNames...), Named(headings, clockNames...)}
	return slices.DeleteFunc(parts, func(heading string) bool { return heading == "" })
}

// IsMeasurement reports whether a field of a record says how a connection fared.
func IsMeasurement(field string) bool {
	_, isCounter := record.CounterNamed([]byte(field))
	return isCounter || field == "loss_ratio" || field == "event"
}

// ReadStatusFrom has an input take a status from a column or key, once File.StatusOf has put that into a record's own word.
func ReadStatusFrom(in *codec.Input, name string) {
	in.StatusFrom, in.Statuses = name, nil
	for _, event := range record.StatusEvents() {
		in.Statuses = append(in.Statuses, codec.StatusValue{Text: event.String(), Event: event})
	}
}

// StatusOf returns the status that a text tells of in some words. If the text has no known word, it also returns the warning that names it, and has noted that.
func (f *File) StatusOf(words Words, text string) (status record.Event, warning string) {
	status, known := words.Status(text)
	if known {
		return status, ""
	}
	// Numbers are left out, or each line of a kind would make a note of its own.
	shown := codec.Excerpt([]byte(digits.ReplaceAllString(strings.TrimSpace(text), "N")), 60)
	warning = fmt.Sprintf("%q says neither up nor down, so its time is unobserved: if it should, add --up WORD or --down WORD", shown)
	f.Remarks.Notef("%s", warning)
	return status, warning
}

// DescribeStatus says where a file has its statuses, and how their values are read if that is not the usual way.
func (f *File) DescribeStatus(where, name string, words Words) {
	is := fmt.Sprintf("%s %.40q", where, name)
	if words.Inverted {
		is += ", where true and 1 mean down"
	}
	f.Remarks.Describe(is)
}

var digits = regexp.MustCompile(`\b\d+\.\d+ ?ms|\d{4,}`)

// A Mixture tells if a file that is read as one connection seems to have several.
type Mixture struct {
	first, warning string
}

// Add takes the name of a line's subject. It returns a warning from the second name on, and has noted that. remedy is the flag that tells them apart.
func (m *Mixture) Add(remarks *Remarks, name, remedy string) (warning string) {
	m.first = cmp.Or(m.first, name)
	if m.warning == "" && name != "" && name != m.first {
		m.warning = fmt.Sprintf("the lines about %.40q and those about %.40q are judged as one connection: add %s to tell them apart, or --conn NAME if they are one", m.first, name, remedy)
		remarks.Notef("%s", m.warning)
	}
	return m.warning
}

// MayNameConn reports whether records that name no connection are to be named after the file. A collector's pipe must name its own.
func (f *File) MayNameConn() bool { return f.Now == nil || f.Name != "stdin" }
