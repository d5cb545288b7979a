package table

// Line returns the number of the last line that was read. Before the first row, that is the header's.
func (r *Reader) Line() int { return r.lines.Number() }
