package json

import (
	"bufio"
	"bytes"
	"cmp"
	"maps"
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/availd/availd/internal/model/record"
	"github.com/availd/availd/internal/source/format"
	"github.com/availd/availd/internal/source/when"
	"github.com/availd/availd/internal/wire/codec"
)

// A mender reads objects as scripts write them: with numbers in quotes, times in any usual form,
// a status in words, usual names for the time, and no name for the connection.
type mender struct {
	file      *format.File
	times     when.Reader
	namesConn bool // The file names its connections, or the user does, so an object without a name has a fault.
	mixture   format.Mixture
	mapper    codec.Mapper
	statusKey string       // is the last under which a status was found
	words     format.Words // are for the values under that

	// These are about the current object.
	input   codec.Input
	cells   []codec.Cell
	keys    []string
	warning string
}

func newMender(f *format.File) mender {
	userNamesConn := f.Input.DefaultConn != "" || len(f.Input.Conn) > 0 || f.Input.NameOf("conn") != "conn"
	namesConn := userNamesConn || !f.MayNameConn() || startsWithNames(f)
	return mender{file: f, times: when.Reader{Conventions: f.Conventions}, namesConn: namesConn}
}

// startsWithNames reports whether the key conn occurs near the start of a file. It waits for more of a pipe only if it must.
func startsWithNames(f *format.File) bool {
	const key, looked = `"conn"`, 64 << 10
	head := f.Head[:min(len(f.Head), looked)]
	if !bytes.Contains(head, []byte(key)) && !f.Live {
		text := bufio.NewReaderSize(f.Text, looked)
		f.Text = text
		head, _ = text.Peek(looked) // An error comes again when the file is read.
	}
	return bytes.Contains(head, []byte(key))
}

// mend takes the current object of in, and reports whether it has changed anything. An error ends the file.
func (m *mender) mend(in *codec.Reader) (changed bool, err error) {
	cells, malformed := in.Cells(m.cells[:0])
	if malformed != nil {
		return false, nil //nolint:nilerr // The object keeps the fault that it has.
	}
	m.cells, m.keys, m.warning = cells, m.keys[:0], ""
	for _, c := range cells {
		m.keys = append(m.keys, string(c.Name))
	}
	m.input = m.file.Input
	m.input.Fields = maps.Clone(m.input.Fields)

	mendedTime, err := m.mendTime()
	hadComma := bytes.HasSuffix(bytes.TrimSpace(in.Text()), []byte(","))
	changes := []bool{hadComma, mendedTime, m.unquote(), m.mendStatus(), m.mendConn()}
	return slices.Contains(changes, true), err
}

func (m *mender) decode(r *record.Record) error {
	err := m.mapper.Map(&m.input, m.cells, nil, r)
	r.Misspelt = cmp.Or(m.warning, r.Misspelt)
	return err
}

// cell returns the value of a key, or nil.
func (m *mender) cell(key string) *codec.Cell {
	if i := slices.Index(m.keys, key); i >= 0 && key != "" {
		return &m.cells[i]
	}
	return nil
}

func (m *mender) mendTime() (changed bool, err error) {
	keys := []string{m.input.NameOf("ts")}
	if keys[0] == "ts" && m.cell("ts") == nil {
		keys = format.TimeHeadings(m.keys)
	}
	if len(keys) == 0 || m.cell(keys[0]) == nil {
		return false, nil
	}
	stamp, text := m.cell(keys[0]), ""
	for _, key := range keys {
		text += " " + string(m.cell(key).Text)
	}
	m.input.Rename("ts", keys[0])
	isRenamed := keys[0] != m.file.Input.NameOf("ts")
	if _, _, err := codec.ParseTime(stamp.Text); err == nil || stamp.Kind != codec.String {
		return isRenamed, nil
	}
	t, err := m.times.Read(strings.TrimSpace(text))
	switch {
	case when.IsFault(err):
		return isRenamed, nil
	case err != nil:
		return false, err
	}
	stamp.Text = t.UTC().AppendFormat(nil, time.RFC3339Nano)
	return true, nil
}

var (
	number = regexp.MustCompile(`^\d+(\.\d+)?([eE][-+]?\d+)?$`)

	numberFields = []string{"seq", "seconds", "loss_ratio", "counter_bits", "max_interval"}
	switchFields = []string{"ok", "cumulative", "clock_set_back", "judge_again"}
)

// unquote takes the quotes off the numbers, and off true and false.
func (m *mender) unquote() (changed bool) {
	for _, field := range codec.Fields() {
		c := m.cell(m.input.NameOf(field))
		if c == nil || c.Kind != codec.String {
			continue
		}
		text := bytes.ToLower(bytes.TrimSpace(c.Text))
		_, isCounter := record.CounterNamed([]byte(field))
		takesNumber := isCounter || slices.Contains(numberFields, field)
		isSwitch := string(text) == "true" || string(text) == "false"
		switch {
		case takesNumber && number.Match(text):
			c.Text, c.Kind, changed = text, codec.Number, true
		case isSwitch && slices.Contains(switchFields, field):
			c.Text, c.Kind, changed = text, codec.Bool, true
		}
	}
	return changed
}

// mendStatus reads a status in words, if the user has named its key or the object has nothing else to say.
func (m *mender) mendStatus() (changed bool) {
	key := m.file.Columns[format.Status]
	hasMeasurement := slices.ContainsFunc(codec.Fields(), func(field string) bool {
		return format.IsMeasurement(field) && m.cell(m.input.NameOf(field)) != nil
	})
	if key == "" && m.input.StatusFrom == "" && !hasMeasurement {
		key = format.Named(m.keys, format.StatusNames...)
	}
	c := m.cell(key)
	if c == nil {
		if !hasMeasurement {
			m.explain()
		}
		return false
	}
	if key != m.statusKey {
		m.statusKey, m.words = key, m.file.Words.Under(key)
		m.file.DescribeStatus("JSON with a status under the key", key, m.words)
	}
	status, warning := m.file.StatusOf(m.words, string(c.Text))
	c.Text, c.Kind, m.warning = []byte(status.String()), codec.String, warning
	format.ReadStatusFrom(&m.input, key)
	return true
}

// explain says what an object seems to be that has neither a status nor a measurement, and how jq makes it readable.
func (m *mender) explain() {
	start, end := format.Named(m.keys, format.StartNames...), format.Named(m.keys, format.EndNames...)
	if start != "" && end != "" {
		m.file.Remarks.Notef(`it seems to be a list of outages, which is read only as a table. Try: `+
			`jq -r '.. | objects | select(has(%q)) | [.[%[1]q], .[%q]] | @csv' FILE | availd replay --conn NAME --map start=1 --map end=2 -`, start, end)
		return
	}
	for _, c := range m.cells {
		if isObject(&c) {
			m.file.Remarks.Notef(`what stands inside the object %q is not read. If the status is there, try: `+
				`jq -c 'arrays[] // . | . + .[%[1]q]' FILE | availd replay --conn NAME -`, c.Name)
			return
		}
	}
}

func isObject(c *codec.Cell) bool {
	return c.Kind != codec.String && bytes.HasPrefix(c.Text, []byte("{"))
}

func (m *mender) mendConn() (changed bool) {
	if m.namesConn || m.cell("conn") != nil {
		return false
	}
	m.input.DefaultConn = m.file.Conn()
	key := format.Named(m.keys, format.ConnNames...)
	if key != "" && !isObject(m.cell(key)) {
		m.warning = cmp.Or(m.mixture.Add(m.file.Remarks, string(m.cell(key).Text), "--map conn="+key), m.warning)
	}
	return true
}
