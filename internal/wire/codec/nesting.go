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

// tooDeep reports whether text nests deeper than MaxDepth.
func tooDeep(text []byte) bool {
	var n nesting
	for _, c := range text {
		n.step(c)
		if n.depth > MaxDepth {
			return true
		}
	}
	return false
}

// An element finds the end of one element of an array, or the first sign that it has none.
type element struct {
	nesting
	arrays uint64 // has bit d set if what is open at depth d is an array
	last   byte   // is the last byte of the structure, other than space
	broken bool   // the element has been found to be malformed
}

// end returns the index in text at which the element ends or breaks, or -1.
func (e *element) end(text []byte) int {
	for i, c := range text {
		depth := e.depth
		if !e.step(c) {
			continue
		}
		isBareValue := depth == 0 && e.last != 0 // such as a number, which no bracket closes
		isSeparator := c == ',' || c == ']' || c == '\n' || c == '{'
		isStrayBrace := c == '{' && depth > 0 && !e.awaitsValue(depth)
		closes := c == '}' || c == ']'
		switch {
		case isBareValue && isSeparator:
			return i
		case e.depth > MaxDepth || isStrayBrace:
			e.broken = true
			return i
		case closes && e.depth <= 0:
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

// awaitsValue reports whether a value may come next at a depth, as opposed to a key or a separator.
func (e *element) awaitsValue(depth int) bool {
	if e.last == ',' {
		return e.arrays&(1<<depth) != 0
	}
	return e.last == ':' || e.last == '['
}

// A restart finds where the next record may start after a malformed one: at a
// brace that follows a comma, a brace or a line's end. It trusts no quote.
type restart struct {
	afterSeparator bool
}

// end returns the index of that brace in text, or -1.
func (r *restart) end(text []byte) int {
	for i, c := range text {
		switch {
		case c == '{' && r.afterSeparator:
			return i
		case c == ',' || c == '}' || c == '\n':
			r.afterSeparator = true
		case !isSpace(c):
			r.afterSeparator = false
		}
	}
	return -1
}
