package codec

import (
	"bytes"
	"fmt"
	"slices"

	"github.com/availd/availd/internal/model/record"
)

// Unknown fields are passed over, since collectors add their own. But one that looks
// like a field which the record lacks was probably meant as that, and changes the figures.

// otherNames are no slips of the pen, but mean a field all the same.
var otherNames = map[string]string{"direction": "dir", "secs": "seconds"}

// LooksLike returns the field of a record that an unknown name seems to mean, or "".
func LooksLike(name []byte) string {
	if field, ok := otherNames[string(name)]; ok {
		return field
	}
	for _, field := range fields {
		if field != DelayField && resembles(name, field) { // A mere delay may be in any unit, and changes no availability.
			return field
		}
	}
	return ""
}

// Misspelt words the warning that name seems to mean field.
func Misspelt(name []byte, field string) string {
	return fmt.Sprintf("the field %q is passed over, but looks like %q: check its spelling", Excerpt(name, 60), field)
}

// longestName bounds the names that are compared, so that comparing allocates nothing.
const longestName = 48

// resembles reports whether name differs from a field by case, punctuation, a plural, a doubled letter or
// two letters swapped. In a field that is long enough to tell, one letter may be wrong, missing or added too.
func resembles(name []byte, field string) bool {
	if len(name) > longestName || len(field) > longestName {
		return false
	}
	if len(field) <= 2 {
		return bytes.EqualFold(name, []byte(field))
	}
	var nameRoom, fieldRoom [longestName]byte
	a, b := appendSkeleton(nameRoom[:0], name), appendSkeleton(fieldRoom[:0], []byte(field))

	// What is left of a and b, without their common start and end, is how they differ.
	alike := 0
	for alike < min(len(a), len(b)) && a[alike] == b[alike] {
		alike++
	}
	a, b = a[alike:], b[alike:]
	for len(a) > 0 && len(b) > 0 && a[len(a)-1] == b[len(b)-1] {
		a, b = a[:len(a)-1], b[:len(b)-1]
	}
	if len(a)+len(b) == 0 {
		return true
	}
	swapped := len(a) == 2 && len(b) == 2 && a[0] == b[1] && a[1] == b[0]
	oneLetter := len(a) <= 1 && len(b) <= 1 && len(field) >= 5
	isSlip := swapped || oneLetter
	return isSlip && alike > 0 // a slip is seldom in the first letter
}

// appendSkeleton appends name in lower case, without punctuation, doubled letters and a final s.
func appendSkeleton(dst, name []byte) []byte {
	for _, c := range name {
		if 'A' <= c && c <= 'Z' {
			c += 'a' - 'A'
		}
		doubled := len(dst) > 0 && dst[len(dst)-1] == c
		if c != '_' && c != '-' && c != ' ' && !doubled {
			dst = append(dst, c)
		}
	}
	return bytes.TrimSuffix(dst, []byte("s"))
}

// A suspect is what is known of an unknown name. It is empty if the name looks like no field.
type suspect struct{ field, warning string }

// suspects remembers what each unknown name of a feed looks like, since they come again in every record.
type suspects map[string]suspect

// maxSuspects bounds the memory that a feed with ever new names can take.
const maxSuspects = 256

// noteUnknown takes the name of a field that d passes over.
func (d *decoder) noteUnknown(name []byte) {
	if len(name) > longestName {
		return
	}
	s, seen := d.unknown[string(name)]
	if !seen {
		if d.unknown == nil || len(d.unknown) >= maxSuspects {
			d.unknown = suspects{}
		}
		if field := LooksLike(name); field != "" {
			s = suspect{field, Misspelt(name, field)}
		}
		d.unknown[string(name)] = s
	}
	if s.field != "" {
		d.suspects = append(d.suspects, s)
	}
}

// checkSpelling tells the finished record of the first suspect whose field it lacks.
func (d *decoder) checkSpelling() {
	for _, s := range d.suspects {
		if d.lacks(s.field) {
			d.rec.Misspelt = s.warning
			return
		}
	}
}

// lacks reports whether an optional field has its default.
func (d *decoder) lacks(field string) bool {
	r := d.rec
	if counter, ok := record.CounterNamed([]byte(field)); ok {
		return !r.Counts.Given.Has(counter)
	}
	switch field {
	case "seconds":
		return r.Seconds == 1
	case "seq":
		return r.Order.Seq == 0
	case "dir":
		return r.Dir == record.Forward
	case "event":
		return r.Event == record.NoEvent
	case "source":
		return !d.hasSource
	case "loss_ratio":
		return !r.Counts.Given.Has(record.Lost)
	case "cumulative":
		return r.Cumulative.Bits == 0
	case "counter_bits":
		return d.reading.Bits == 0
	case "max_interval":
		return d.reading.MaxInterval == 0
	case "judge_as":
		return r.JudgeAs == ""
	case "status_before":
		return r.Before == record.HeldBefore
	case UptimeField:
		return !r.Life.HasUptime
	case DiscontinuityField:
		return !r.Life.HasDiscontinuity
	default:
		return false
	}
}

// misspeltName says which of cells looks like a name that in reads and that they lack, if any does.
func (in *Input) misspeltName(cells []Cell) string {
	var found []string
	look := func(wanted string) {
		if wanted == "" || findAny(cells, wanted) != nil {
			return
		}
		for _, c := range cells {
			if resembles(c.Name, wanted) && !in.takes(string(c.Name)) {
				found = append(found, Misspelt(c.Name, wanted))
			}
		}
	}
	look(in.StatusFrom)
	for _, name := range in.Fields {
		look(name)
	}
	if len(found) == 0 {
		return ""
	}
	return slices.Min(found) // the same one on every replica
}
