package codec

// nesting follows the strings and brackets of JSON text, valid or not.
type nesting struct {
	depth             int
	inString, escaped bool
}

// step takes one byte, and reports whether it is part of the structure rather than of a string.
func (n *nesting) step(c byte) bool {
	switch {
	case n.inString && c != '\n': // no string spans lines, so a lost quote costs one at most
		n.inString = n.escaped || c != '"'
		n.escaped = !n.escaped && c == '\\'
		return false
	case c == '{' || c == '[':
		n.depth++
	case c == '}' || c == ']':
		n.depth--
	}
	n.inString, n.escaped = c == '"', false
	return true
}

func tooDeep(text []byte) bool {
	var n nesting
	for _, c := range text {
		if n.step(c); n.depth > MaxDepth {
			return true
		}
	}
	return false
}

// An element finds the end of one element of an array, or the first sign that it has none.
type element struct {
	nesting
	arrays uint64 // bit d: what is open at depth d is an array
	last   byte   // of the structure, other than space
	broken bool
}

// end returns the index in text at which the element ends or breaks, or -1.
func (e *element) end(text []byte) int {
	for i, c := range text {
		depth := e.depth
		if !e.step(c) {
			continue
		}
		switch {
		case depth == 0 && e.last != 0 && (c == ',' || c == ']' || c == '\n' || c == '{'):
			return i
		case e.depth > MaxDepth, c == '{' && depth > 0 && !e.awaitsValue(depth):
			e.broken = true
			return i
		case e.depth <= 0 && (c == '}' || c == ']'):
			return i + 1
		case c == '[':
			e.arrays |= 1 << e.depth
		case c == '{':
			e.arrays &^= 1 << e.depth
		}
		if !isSpace(c) {
			e.last = c
		}
	}
	return -1
}

func (e *element) awaitsValue(depth int) bool {
	return e.last == ':' || e.last == '[' || e.last == ',' && e.arrays&(1<<depth) != 0
}

// A restart finds where the next record may start after a malformed one: at a
// brace that follows a comma, a brace or a line's end. It trusts no quote.
type restart struct{ due bool }

// end returns the index of that brace in text, or -1.
func (r *restart) end(text []byte) int {
	for i, c := range text {
		switch {
		case c == '{' && r.due:
			return i
		case c == ',' || c == '}' || c == '\n':
			r.due = true
		case !isSpace(c):
			r.due = false
		}
	}
	return -1
}
