// Package statuslog reads the logs that people's own scripts write: on each line a time, and words that say up or down.
package statuslog

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net/netip"
	"regexp"
	"slices"
	"strings"
	"unicode"

	"github.com/availd/availd/internal/model/record"
	"github.com/availd/availd/internal/source"
	"github.com/availd/availd/internal/source/format"
	"github.com/availd/availd/internal/source/format/csv"
	"github.com/availd/availd/internal/source/lines"
	"github.com/availd/availd/internal/source/table"
	"github.com/availd/availd/internal/source/when"
	"github.com/availd/availd/internal/wire/codec"
)

// Format is a status log. If the user names its columns, it is read as a table.
var Format = format.Format{
	Name:      "statuslog",
	Is:        "a status log",
	Resembles: resembles,
	New: func(f format.File) source.Source {
		if f.IsMapped() {
			f.Remarks.Describe(csv.Format.Is)
			return csv.Format.New(f)
		}
		return &file{File: f, conn: []byte(f.Conn())}
	},
}

// resembles takes a text that has no header, and a time in at least a third of the lines from the first that has one.
func resembles(head []byte) bool {
	const looked = 60
	seen, timed := 0, 0
	for line := range strings.FieldsFuncSeq(string(head), func(r rune) bool { return r == '\n' || r == '\r' }) {
		_, _, _, found := when.Cut(lines.Plain(line))
		switch {
		case found:
			timed++
		case csv.IsHeader(line):
			return false
		}
		if timed > 0 {
			seen++
		}
		if seen == looked {
			break
		}
	}
	return timed > 0 && 3*timed >= seen
}

type file struct {
	format.File
	conn  []byte
	times *when.Reader

	ups, downs  int
	firstText   string // is that of the first line with a time
	hasTwoTimes bool   // That line has a second time.
	timeColumns []int  // are the numbers of that line's cells which have a time
	loneStamp   string // is a time on a line of its own, for the status on a line after it
	lastSecond  int64
	lastSubject string
	mixture     format.Mixture
}

// Run gives sink a status for each line that has a time.
func (f *file) Run(ctx context.Context, sink source.Sink) error {
	in := lines.NewReader(f.Text)
	defer in.Close()
	f.times = f.Times(in)
	for {
		line, fault := in.Next()
		at := f.At(in.Number())
		r := record.Record{Conn: f.conn, Seconds: 1}
		switch {
		case errors.Is(fault, io.EOF):
			return f.conclude()
		case fault == nil:
			fault = f.read(lines.Plain(string(line)), &r)
		case !errors.Is(fault, lines.ErrTooLong):
			return f.ReadError(fault)
		}
		costsOneLine := when.IsFault(fault) || errors.Is(fault, lines.ErrTooLong) || errors.Is(fault, codec.ErrTooEarly)
		if fault != nil && !costsOneLine {
			return fmt.Errorf("%s: %w", at, fault)
		}
		if fault == nil && r.Event == record.NoEvent {
			continue
		}
		if err := source.Give(ctx, sink, &r, at, fault); err != nil {
			return err
		}
	}
}

// read fills r from a line. It leaves r without an event if the line says nothing.
func (f *file) read(line string, r *record.Record) error {
	before, stamp, after, timed := f.times.Cut(line)
	if !timed {
		status, _ := f.Words.Status(line)
		if status != record.EventActive && status != record.EventInactive {
			return nil
		}
		if f.loneStamp == "" {
			f.Remarks.Notef("lines without a time are passed over, though some seem to tell of a status")
			return nil
		}
		stamp, after = f.loneStamp, " "+line
	}
	f.loneStamp = ""
	if strings.Trim(before+after, punctuation) == "" && !commaFraction.MatchString(stamp) {
		f.loneStamp = stamp
		return nil
	}
	t, err := f.times.Read(stamp)
	if err != nil {
		return err
	}
	if strings.HasPrefix(after, ",") { // What seemed a fraction of a second may be a cell.
		after = commaFraction.FindString(stamp) + after
	}
	text := strings.Trim(before+" "+after, punctuation)
	if f.firstText == "" {
		f.firstText = text
		f.timeColumns = timeColumns(line)
		_, _, _, f.hasTwoTimes = when.Cut(text)
	}
	r.Second, r.Order.Nano = t.Unix(), uint32(t.Nanosecond())
	if r.Second <= 0 {
		return codec.ErrTooEarly
	}
	text = f.statusText(text)
	status, _ := f.Words.Status(text)
	if status == record.EventUnknown && f.ups+f.downs == 0 {
		return nil // That time is unobserved in any case.
	}
	r.Event, r.Misspelt = f.StatusOf(f.Words, text)

	switch r.Event {
	case record.EventUnknown:
		return nil
	case record.EventActive:
		f.ups++
	default:
		f.downs++
	}
	r.Order.Seq = 1 // It counts before a remark that has the same time.
	r.Misspelt = f.checkSubject(text, r)
	return nil
}

const punctuation = " \t,;|:-[]()\"=>*#"

var (
	logLevel      = regexp.MustCompile(`^\W*(?:\w+ - )?(?:DEBUG|INFO|NOTICE|WARN|WARNING|ERROR|CRITICAL)\b\W+(?:root\W+)?`)
	cellSeparator = regexp.MustCompile("[" + table.Separators + "]")
	numberedName  = regexp.MustCompile(`^\pL+\d{1,3}$`)
	commaFraction = regexp.MustCompile(`,\d+$`)
	number        = regexp.MustCompile(`^-?\d+([.,]\d+)?$`)
)

// statusText returns the part of a line's text that tells its status. That is its first cell which is a status and nothing else,
// if it has one. A 0 or a 1 counts only if no other cell is a number, since it may as well be a count or a delay.
func (f *file) statusText(text string) string {
	if rest := logLevel.ReplaceAllString(text, ""); rest != text {
		if _, known := f.Words.Status(rest); known {
			text = rest
		}
	}
	cells := strings.FieldsFunc(text, table.IsSeparator)
	var numbers []string
	for _, cell := range cells {
		cell = strings.Trim(cell, punctuation)
		status, known := f.Words.Value(cell)
		switch {
		case number.MatchString(cell):
			numbers = append(numbers, cell)
		case known && status != record.EventUnknown:
			return cell
		}
	}
	if _, known := f.Words.Status(text); !known && len(numbers) == 1 {
		return numbers[0]
	}
	return text
}

// usualSubjects are words that a line may start with, and that name no connection.
var usualSubjects = strings.Fields("internet connection connectivity network link line ping status state check test host the we you still now wan is no not")

// checkSubject returns a warning if the log seems to be about several connections: two were each up, or were checked in one second.
func (f *file) checkSubject(text string, r *record.Record) (warning string) {
	subject := subjectOf(text, f.Words)
	checkedTogether := r.Second == f.lastSecond && f.lastSubject != ""
	if checkedTogether && f.Input.DefaultConn == "" {
		f.mixture.Add(f.Remarks, f.lastSubject, remedy)
	}
	f.lastSecond, f.lastSubject = r.Second, subject
	isTelling := r.Event == record.EventActive || checkedTogether
	if f.Input.DefaultConn != "" || !isTelling {
		subject = ""
	}
	return f.mixture.Add(f.Remarks, subject, remedy)
}

const remedy = "the numbers of its columns, as in --map ts=1 --map conn=2 --map status=3,"

// subjectOf returns the first address in a text, or a name such as ether1 before its status, or else its first word if that may be a name.
func subjectOf(text string, words format.Words) string {
	tokens := format.Tokens(text)
	for _, token := range tokens {
		if _, err := netip.ParseAddr(token); err == nil {
			return token
		}
	}
	for _, token := range tokens {
		if _, isStatus := words.Value(token); isStatus {
			break
		}
		if numberedName.MatchString(token) {
			return token
		}
	}
	if len(tokens) < 2 {
		return ""
	}
	_, isStatus := words.Value(tokens[0])
	if isStatus || number.MatchString(tokens[0]) || slices.Contains(usualSubjects, tokens[0]) {
		return ""
	}
	return tokens[0]
}

// timeColumns returns the numbers of the cells of a line that have a time, counting from 1.
func timeColumns(line string) (numbers []int) {
	for i, cell := range cellSeparator.Split(line, -1) {
		if _, _, _, found := when.Cut(cell); found {
			numbers = append(numbers, i+1)
		}
	}
	return numbers
}

// conclude says once what is wrong with the log as a whole.
func (f *file) conclude() error {
	switch {
	case len(f.timeColumns) >= 2 && f.ups == 0:
		return fmt.Errorf("%s seems to be a list of outages, without a header that availd knows. Name its columns by their numbers: "+
			"availd replay --map start=%d --map end=%d %[1]s", f.Name, f.timeColumns[0], f.timeColumns[1])
	case f.hasTwoTimes && f.ups == 0:
		return fmt.Errorf("%s seems to be a list of outages, but availd cannot read the two times from a sentence: put them in the columns start and end of a table", f.Name)
	case f.ups+f.downs > 0 || f.firstText == "":
	case strings.ContainsFunc(f.firstText, unicode.IsLetter):
		return fmt.Errorf("%s seems to be a log with times, but no line says up or down in words that availd knows; the first says %.60q. "+
			"If it has such words, name them: availd replay --up WORD --down WORD %[1]s", f.Name, f.firstText)
	default:
		return fmt.Errorf("%s seems to be a table of times and numbers without a header. Name its columns by their numbers, as in: "+
			"availd replay --map ts=1 --map status=2 %[1]s, or with --map sent=2 --map lost=3. availd cannot judge it by speed or delay alone", f.Name)
	}
	if f.ups == 0 && f.downs > 0 {
		f.Remarks.Notef("no line says up, so no time counts as available: if the log has a word for that, add --up WORD")
	}
	return nil
}
