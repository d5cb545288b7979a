package config

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/availd/availd/internal/judge/profile"
	"github.com/availd/availd/internal/model/record"
	"github.com/availd/availd/internal/wire/codec"
)

// MarshalPolicy writes p as a configuration that Parse reads. Equal policies
// give equal bytes, and every default is spelt out, so that the text means the
// same to a version with other defaults. Only a method that is left open stays unsaid.
//
// It does without the YAML encoder, which takes gigabytes for a long inventory.
// What Go quotes as ASCII is a YAML string too.
func MarshalPolicy(p *profile.Policy) []byte {
	var text []byte
	for _, key := range limitKeys(&p.Limits) {
		text = fmt.Appendf(text, "%s: %s\n", key.Name, key.Get())
	}

	profiles := map[string]*profile.Profile{}
	for _, r := range p.Rules {
		profiles[r.Profile.Name] = r.Profile
	}
	text = append(text, "profiles:\n"...)
	for _, name := range slices.Sorted(maps.Keys(profiles)) {
		values := profiles[name].Values()
		if !profiles[name].Open {
			values["method"] = profiles[name].Method
		}
		text = fmt.Appendf(text, "  %+q: %s\n", name, flowMap(values))
	}

	if len(p.Inputs) > 0 {
		text = append(text, "inputs:\n"...)
	}
	for i := range p.Inputs {
		text = appendInput(text, &p.Inputs[i])
	}

	text = append(text, "connections:\n"...)
	// The last rule gives every other connection the default profile, and Parse adds it again.
	for _, r := range p.Rules[:len(p.Rules)-1] {
		text = fmt.Appendf(text, "  - {match: [%s], profile: %+q", quoteAll(r.Match), r.Profile.Name)
		if r.Group != "" {
			text = fmt.Appendf(text, ", group: %+q", r.Group)
		}
		if len(r.Labels) > 0 {
			text = fmt.Appendf(text, ", labels: %s", flowMap(r.Labels))
		}
		text = append(text, "}\n"...)
	}
	return text
}

// flowMap writes a mapping whose keys need no quotes.
func flowMap(m map[string]string) string {
	var pairs []string
	for _, key := range slices.Sorted(maps.Keys(m)) {
		pairs = append(pairs, fmt.Sprintf("%s: %+q", key, m[key]))
	}
	return "{" + strings.Join(pairs, ", ") + "}"
}

// UnmarshalPolicy reads what MarshalPolicy wrote.
func UnmarshalPolicy(text []byte) (*profile.Policy, error) {
	c, err := Parse("the judging configuration", text, Overrides{})
	if err != nil {
		return nil, err
	}
	return c.Policy, nil
}

// appendInput writes an item of inputs that readInput reads back.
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
