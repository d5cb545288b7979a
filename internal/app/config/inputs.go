package config

import (
	"fmt"
	"strings"

	"github.com/availd/availd/internal/model/record"
	"github.com/availd/availd/internal/model/setting"
	"github.com/availd/availd/internal/wire/codec"
)

func (j *judging) readInputs(list node) {
	lines := map[string]int{}
	for _, n := range list.items() {
		in := readInput(n)
		if line, twice := lines[in.Measurement]; twice && in.Measurement == "" {
			n.failf("has no measurement, like the input on line %d: only one can apply to files", line)
		} else if twice {
			n.failf("has the measurement of the input on line %d: join the two", line)
		}
		if lines[in.Measurement] = n.line; in.Measurement == "" {
			j.fileInput = in
		} else {
			j.inputs = append(j.inputs, in)
		}
	}
}

func readInput(n node) (in codec.Input) {
	cumulative, reading := false, record.DefaultCumulative
	var uptime, discontinuity string
	given := n.fields(
		field{"measurement", into(&in.Measurement, notEmpty)},
		field{"conn", into(&in.Conn, codec.ParseTemplate)},
		field{"fields", func(n node) { in.Fields = readFields(n) }},
		field{"status", func(n node) { readStatus(n, &in) }},
		keyField(setting.Switch("cumulative", &cumulative)),
		field{"counter_bits", into(&reading.Bits, parseBits)},
		keyField(setting.Duration("max_interval", &reading.MaxInterval, 1, record.MaxSeconds)),
		field{"uptime", into(&uptime, notEmpty)},
		field{"discontinuity", into(&discontinuity, notEmpty)},
	)
	in.Rename(codec.UptimeField, uptime)
	in.Rename(codec.DiscontinuityField, discontinuity)
	switch {
	case cumulative:
		in.Cumulative = reading
	case given["counter_bits"] || given["max_interval"]:
		n.failf("counter_bits and max_interval are for running totals: add cumulative: true")
	case given["uptime"] || given["discontinuity"]:
		n.failf("uptime and discontinuity are for running totals: add cumulative: true")
	}
	return in
}

func readFields(n node) map[string]string {
	fields := map[string]string{}
	for _, e := range n.entries() {
		var name string
		if err := codec.CheckField(e.key); err != nil {
			e.failf("%v", err)
		} else if into(&name, notEmpty)(e.node); name != "" {
			fields[e.key] = name
		}
	}
	return fields
}

func readStatus(n node, in *codec.Input) {
	fields := []field{{"from", into(&in.StatusFrom, notEmpty)}}
	listed := map[string]record.Event{}
	for _, event := range record.StatusEvents() {
		fields = append(fields, field{event.String(), func(n node) {
			for _, item := range n.oneOrMore() {
				var value string
				into(&value, notEmpty)(item)
				if other, twice := listed[strings.ToLower(value)]; twice && other != event && value != "" {
					item.failf("%q is listed under %s too", value, other)
				}
				listed[strings.ToLower(value)] = event
				in.Statuses = append(in.Statuses, codec.StatusValue{Text: value, Event: event})
			}
		}})
	}
	given := n.fields(fields...)
	if !given["from"] || !given["active"] {
		n.failf("needs both from and active, as in {from: oper, active: [1, up]}")
	}
}

func parseBits(text string) (uint8, error) {
	if bits, ok := map[string]uint8{"32": 32, "64": 64}[text]; ok {
		return bits, nil
	}
	return 0, fmt.Errorf("%q is neither 32 nor 64", text)
}

func appendInput(text []byte, in *codec.Input) []byte {
	text = fmt.Appendf(text, "  - {measurement: %+q, fields: %s", in.Measurement, flowMap(in.Fields))
	if len(in.Conn) > 0 {
		text = fmt.Appendf(text, ", conn: %+q", in.Conn.String())
	}
	if in.StatusFrom != "" {
		text = fmt.Appendf(text, ", status: {from: %+q", in.StatusFrom)
		for _, event := range record.StatusEvents() {
			if values := in.Statuses.Of(event); len(values) > 0 {
				text = fmt.Appendf(text, ", %s: [%s]", event, quoteAll(values))
			}
		}
		text = append(text, '}')
	}
	if c := in.Cumulative; c.Bits != 0 {
		text = fmt.Appendf(text, ", cumulative: true, counter_bits: %d, max_interval: %ds", c.Bits, c.MaxInterval)
	}
	return append(text, "}\n"...)
}

func quoteAll[T ~string](texts []T) string {
	quoted := make([]string, len(texts))
	for i, text := range texts {
		quoted[i] = fmt.Sprintf("%+q", text)
	}
	return strings.Join(quoted, ", ")
}
