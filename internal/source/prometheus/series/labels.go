package series

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/availd/availd/internal/model/record"
	"github.com/availd/availd/internal/wire/codec"
)

// Labels tell one series from the others.
type Labels map[string]string

const metricLabel = "__name__"

// String returns the selector of the series.
func (l Labels) String() string {
	var pairs []string
	for _, name := range slices.Sorted(maps.Keys(l)) {
		if name != metricLabel {
			pairs = append(pairs, fmt.Sprintf("%s=%q", name, l[name]))
		}
	}
	return l[metricLabel] + "{" + strings.Join(pairs, ",") + "}"
}

// differences returns the names of the labels in which two series differ.
func (l Labels) differences(other Labels) []string {
	both := maps.Clone(l)
	maps.Copy(both, other)
	maps.DeleteFunc(both, func(name, _ string) bool { return l[name] == other[name] })
	return slices.Sorted(maps.Keys(both))
}

// connection returns the name that a template gives to the series.
func (l Labels) connection(template codec.Template) (string, error) {
	var name string
	for i, part := range template {
		if i%2 == 0 {
			name += part
			continue
		}
		if l[part] == "" {
			return "", fmt.Errorf("conn is %s, but the series %s has no label %s: name the connections by other labels", template, l, part)
		}
		name += l[part]
	}
	if len(name) > record.MaxName || !utf8.ValidString(name) {
		return "", fmt.Errorf("conn is %s, which for the series %s is no text of at most %d bytes: name the connections by other labels", template, l, record.MaxName)
	}
	return name, nil
}

// defaultTemplate names a series by its instance, and an interface as the SNMP polls do.
// Telegraf has other labels for the device. A series without any of them gets the name fallback, unless that is empty.
func (l Labels) defaultTemplate(fallback string) codec.Template {
	device, port := l.firstOf("instance"), ""
	if l.isOperStatus() {
		device, port = l.firstOf("instance", "agent_host", "source"), l.firstOf("ifName", "ifDescr", "ifIndex")
	}
	switch {
	case device == "" && fallback != "":
		return codec.Template{fallback}
	case port == "":
		return codec.Template{"", cmp.Or(device, "instance"), ""}
	default:
		return codec.Template{"", cmp.Or(device, "instance"), "/", port, ""}
	}
}

// firstOf returns the first of some names that the series has a label of, or "".
func (l Labels) firstOf(names ...string) string {
	for _, name := range names {
		if l[name] != "" {
			return name
		}
	}
	return ""
}
