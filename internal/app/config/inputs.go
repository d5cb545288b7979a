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
		line, twice := lines[in.Measurement]
		if twice && in.Measurement == "" {
			n.failf("has no measurement, like the input on line %d: only one can apply to files", line)
		} else if twice {
			n.failf("has the measurement of the input on line %d: join the two", line)
		}
		lines[in.Measurement] = n.line
		if in.Measurement == "" {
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
		if err := codec.CheckField(e.key); err != nil {
			e.failf("%v", err)
			continue
		}
		name := valueOf(e.node, notEmpty)
		if name != "" {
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
				value := valueOf(item, notEmpty)
				other, twice := listed[strings.ToLower(value)]
				if twice && other != event && value != "" {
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
	switch text {
	case "32":
		return 32, nil
	case "64":
		return 64, nil
	}
	return 0, fmt.Errorf("%q is neither 32 nor 64", text)
}
