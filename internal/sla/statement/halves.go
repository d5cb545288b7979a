package statement

import "sync"

// mapInHalves returns what work makes of each item, in order. The two halves are worked on at once,
// since exact arithmetic makes a circuit's settlement three times as costly as its row in a report.
func mapInHalves[T, U any](items []T, work func(*T) U) []U {
	results := make([]U, len(items))
	workOn := func(from, to int) {
		for i := from; i < to; i++ {
			results[i] = work(&items[i])
		}
	}
	var other sync.WaitGroup
	other.Go(func() { workOn(0, len(items)/2) })
	workOn(len(items)/2, len(items))
	other.Wait()
	return results
}
