package codec

import (
	"fmt"
	"slices"
	"strings"

	"github.com/availd/availd/internal/model/record"
)

// An Input says how data with names of its own becomes records. What it does not
// mention is read under a record's own names, so the zero Input reads just those.
type Input struct {
	Measurement string            // of line protocol; empty for CSV and JSON files
	Conn        Template          // if empty, the field conn
	DefaultConn string            // for data that names none
	Seconds     int64             // for counters that do not say how many they cover; 0 leaves it at one
	Fields      map[string]string // from a record's fields to the data's names
	StatusFrom  string            // the name of a status, if there is one
	Statuses    Statuses          // what the values of that mean
	Cumulative  record.Cumulative
}

// Plain reports whether in changes nothing.
func (in *Input) Plain() bool {
	return len(in.Conn) == 0 && in.DefaultConn == "" && in.Seconds == 0 && len(in.Fields) == 0 && in.StatusFrom == "" && in.Cumulative.Bits == 0
}

// NameOf returns the data's name for a field, or "" if that name is another field's.
func (in *Input) NameOf(field string) string {
	if name, ok := in.Fields[field]; ok {
		return name
	}
	if in.takes(field) {
		return ""
	}
	return field
}

// Rename has a field read from the data's name, unless that is empty.
func (in *Input) Rename(field, name string) {
	if name == "" {
		return
	}
	if in.Fields == nil {
		in.Fields = map[string]string{}
	}
	in.Fields[field] = name
}

// takes reports whether in gives one of the data's names a meaning of its own.
func (in *Input) takes(name string) bool {
	for _, taken := range in.Fields {
		if taken == name {
			return true
		}
	}
	return name == in.StatusFrom
}

// The fields that tell when running totals have started again.
const (
	UptimeField        = "counter_uptime"
	DiscontinuityField = "counter_discontinuity"
)

var fields = Fields()

// Fields lists the fields that a record may have.
func Fields() []string {
	names := []string{
		"conn", "ts", "source", "seq", "dir", "seconds", "event", "ok", "judge_as", "judge_again", "sample_ts", "clock_set_back",
		"status_before", "cumulative", "counter_bits", "max_interval", UptimeField, DiscontinuityField, "loss_ratio",
	}
	for c := range record.AllCounters.All() {
		names = append(names, c.String())
	}
	return append(names, DelayField)
}

// CheckField returns an error unless a record may have a field of that name.
func CheckField(name string) error {
	if !slices.Contains(Fields(), name) {
		return fmt.Errorf("%q is not a field of a record: use one of %s", name, strings.Join(Fields(), ", "))
	}
	return nil
}

// A Template makes a connection's name. Its parts are literal text and names, in turn.
type Template []string

// ParseTemplate reads a template such as "{host}/{dlci}".
func ParseTemplate(text string) (t Template, err error) {
	for rest := text; ; {
		literal, after, more := strings.Cut(rest, "{")
		name, after, closed := strings.Cut(after, "}")
		isName := closed && name != "" && !strings.Contains(name, "{")
		opensNoName := more && !isName
		if text == "" || strings.Contains(literal, "}") || opensNoName {
			return nil, fmt.Errorf(`%q is not a template: put each tag or column in braces, as in "{host}/{dlci}"`, text)
		}
		t = append(t, literal)
		if !more {
			return t, nil
		}
		t, rest = append(t, name), after
	}
}

// Names lists the tags or columns that t takes from the data.
func (t Template) Names() (names []string) {
	for i := 1; i < len(t); i += 2 {
		names = append(names, t[i])
	}
	return names
}

func (t Template) String() string {
	var text strings.Builder
	for i, part := range t {
		if i%2 == 1 {
			part = "{" + part + "}"
		}
		text.WriteString(part)
	}
	return text.String()
}
