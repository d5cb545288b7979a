package notice

import (
	"fmt"
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/availd/availd/internal/model/calendar"
)

// zones finds the zones that the TZIDs of one file name.
type zones struct {
	Options
	definitions []*component // the file's VTIMEZONEs
	found       map[tzid]calendar.Zone
}

// A tzid is the name of a zone in one VCALENDAR. Calendars that were joined into a file may each define it differently.
type tzid struct {
	vcalendar *component
	name      string
}

func newZones(o Options, components []*component) zones {
	z := zones{Options: o, found: map[tzid]calendar.Zone{}}
	for _, c := range components {
		if c.name == "VTIMEZONE" {
			z.definitions = append(z.definitions, c)
		}
	}
	return z
}

// of returns the zone of one value of an event's property, or floating if it names none.
func (z zones) of(event *component, p property, value string, floating calendar.Zone) (calendar.Zone, error) {
	id := tzid{event.parent, zoneName(p.params["TZID"])}
	switch {
	case isUTC(value):
		return calendar.FixedZone(0), nil
	case id.name == "":
		return floating, nil
	case z.found[id] != nil:
		return z.found[id], nil
	}
	zone, err := z.find(id)
	z.found[id] = zone
	return zone, err
}

// zoneName returns a TZID without its escapes and quotes.
func zoneName(text string) string {
	return strings.Trim(unescape.Replace(text), `" `)
}

// find looks a zone up in the database, in the file, and among the names that Windows uses.
func (z zones) find(id tzid) (calendar.Zone, error) {
	// A name such as Europe/Paris has one meaning, and the database is likelier than the file to be up to date.
	// For any other name the file comes first: its EST may well have summer time.
	if strings.Contains(id.name, "/") {
		if l, err := z.Zones(id.name); err == nil {
			return calendar.ZoneOf(l), nil
		}
	}
	failure := fmt.Errorf("the zone %.60q is neither a known one nor defined in the file", id.name)
	if definition := z.definition(id); definition != nil {
		zone, err := definedZone(definition, z.Horizon)
		if err == nil {
			return zone, nil
		}
		failure = err
	}
	if zone := z.known(id.name); zone != nil {
		return zone, nil
	}
	return nil, failure
}

// definition returns the VTIMEZONE of a name, from its own calendar if that has one.
func (z zones) definition(id tzid) (found *component) {
	for _, c := range z.definitions {
		named := strings.EqualFold(zoneName(c.first("TZID").value), id.name)
		isPreferred := found == nil || c.parent == id.vcalendar
		if named && isPreferred {
			found = c
		}
	}
	return found
}

var (
	plainOffset = regexp.MustCompile(`(?i)^(?:UTC|GMT) ?(?:([+-])(\d\d?)(?:[:.]?(\d\d))?)?$`)
	outlookName = regexp.MustCompile(`^\(([^)]*)\) *(.*)$`)
)

// known returns the zone that a name stands for without a definition, or nil.
func (z zones) known(name string) calendar.Zone {
	if m := outlookName.FindStringSubmatch(name); m != nil {
		return z.ofPlaces(m[1], m[2])
	}
	// A prefix such as /mozilla.org/20050126_1/ is dropped part by part. No IANA name has more than three.
	parts := strings.Split(name, "/")
	for first := max(len(parts)-3, 0); first < len(parts); first++ {
		if zone := z.named(strings.Join(parts[first:], "/")); zone != nil {
			return zone
		}
	}
	return nil
}

// named returns the zone of an IANA name, a Windows name or an offset, or nil.
func (z zones) named(name string) calendar.Zone {
	if offset, ok := offsetOf(name); ok {
		return calendar.FixedZone(offset)
	}
	// The table has Windows names without their " Standard Time". A bare "Central" is none of them.
	short, isWindowsName := name, strings.HasPrefix(name, "Russia Time Zone")
	if before, after, found := strings.Cut(strings.ToLower(name), " standard time"); found {
		short, isWindowsName = before+after, true
	}
	for _, w := range windowsZones {
		if isWindowsName && strings.EqualFold(w.name, short) {
			name = w.iana
		}
	}
	// To Go, Local is the zone of this machine, which the sender cannot have meant.
	l, err := z.Zones(name)
	if err != nil || name == "" || name == "Local" {
		return nil
	}
	return calendar.ZoneOf(l)
}

// ofPlaces returns the zone of a name such as "(UTC+01:00) Amsterdam, Berlin", or nil. The lists differ between
// versions and languages of Outlook, so one known place is enough if its zone keeps that offset in winter or summer.
func (z zones) ofPlaces(label, list string) calendar.Zone {
	offset, ok := offsetOf(label)
	if !ok {
		return nil
	}
	if list == "" || strings.HasPrefix(list, "Coordinated Universal Time") {
		return calendar.FixedZone(offset)
	}
	winter := time.Date(z.Horizon.Year(), time.January, 1, 0, 0, 0, 0, time.UTC)
	summer := winter.AddDate(0, 6, 0)
	for _, place := range strings.FieldsFunc(list, func(r rune) bool { return strings.ContainsRune(",;/:", r) }) {
		place = strings.TrimSpace(place)
		for _, w := range windowsZones {
			if w.places == "" || !slices.Contains(strings.Split(w.places, ", "), place) {
				continue
			}
			zone := z.named(w.iana)
			if zone == nil {
				continue
			}
			if zone(winter.Unix()) == offset || zone(summer.Unix()) == offset {
				return zone
			}
		}
	}
	return nil
}

// offsetOf reads a name such as UTC+01:00 or GMT-5.
func offsetOf(name string) (seconds int64, ok bool) {
	m := plainOffset.FindStringSubmatch(name)
	if m == nil {
		return 0, false
	}
	seconds = number(m[2])*3600 + number(m[3])*60
	if m[1] == "-" {
		seconds = -seconds
	}
	return seconds, true
}
