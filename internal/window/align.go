package window

import "iter"

// Floor returns the start of the block that holds second. Blocks start at Unix
// multiples of their size.
func Floor(second, size int64) int64 { return second - second%size }

// Ceil returns the first start of a block at or after second.
func Ceil(second, size int64) int64 { return Floor(second+size-1, size) }

// Pieces cuts [from, to) into at most three: the rest of the block under way,
// all the whole blocks, and the start of another. For each it yields the end,
// and whether a block ends there. So a gap of any length takes constant time.
func Pieces(from, to, size int64) iter.Seq2[int64, bool] {
	return func(yield func(int64, bool) bool) {
		done := from
		for _, end := range [...]int64{min(Ceil(from, size), to), Floor(to, size), to} {
			if end <= done {
				continue
			}
			done = end
			if !yield(end, end%size == 0) {
				return
			}
		}
	}
}
