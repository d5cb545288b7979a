package codec

import "slices"

// isPlain tells the bytes that a name or a tag's value may have without an escape, but for those beyond ASCII.
var isPlain = func() (plain [256]bool) {
	for c := '!'; c <= '~'; c++ {
		plain[c] = !slices.Contains([]rune(`\",=#`), c)
	}
	return plain
}()

// cutPlain returns the plain bytes at the start of text, the byte that follows them or else 0, and the rest.
func cutPlain(text []byte) (word []byte, next byte, rest []byte) {
	for i, c := range text {
		if !isPlain[c] {
			return text[:i], max(c, 1), text[i+1:]
		}
	}
	return text, 0, nil
}

// flat is the fast path. It reads a line as nearly all are written: in ASCII, without escapes, with numbers as its only fields,
// and with a timestamp. It returns false to leave anything else to the library. FuzzFlatPoint holds the two equal.
func (p *Point) flat(line []byte) bool {
	var next byte
	p.Measurement, next, line = cutPlain(line)
	isSound := len(p.Measurement) > 0
	// pair reads a name and its value, and leaves the byte after those in next.
	pair := func() (name, value []byte) {
		name, next, line = cutPlain(line)
		isSound = isSound && next == '=' && len(name) > 0
		value, next, line = cutPlain(line)
		isSound = isSound && len(value) > 0
		return name, value
	}
	for isSound && next == ',' {
		name, value := pair()
		p.Cells = append(p.Cells, Cell{name, value, String})
	}
	if !isSound || next != ' ' {
		return false
	}
	p.Tags = len(p.Cells)
	p.Cells = append(p.Cells, Cell{Name: tsName, Kind: Number})
	for next = ','; next == ','; {
		name, value := pair()
		number := flatNumber(value)
		if !isSound || number == nil {
			return false
		}
		p.Cells = append(p.Cells, Cell{name, number, Number})
	}
	p.Time, p.Cells[p.Tags].Text = line, line
	_, isStamp := parseDigits(line)
	return next == ' ' && isStamp
}

// flatNumber returns a field's value without the i of an integer, or nil unless it has only digits and points.
func flatNumber(value []byte) []byte {
	if n := len(value); n > 1 && value[n-1] == 'i' {
		value = value[:n-1]
	}
	if slices.ContainsFunc(value, func(c byte) bool { return !isDigit(c) && c != '.' }) {
		return nil
	}
	return value
}
