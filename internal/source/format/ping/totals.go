package ping

// A bareRun is one of which a log has only the statistics. Ping states their mean round trip on a later line.
type bareRun struct {
	target string
	count  count
}

// addTotals gives out totals, or holds them for their mean. A live log is not held up for a line that it has never had.
func (t *transcript) addTotals(run bareRun, f family) error {
	lacksMean := run.count.received > 0 && !run.count.timing.isStated
	meanMayFollow := f != fping && (t.statesMeans || !t.isLive())
	if lacksMean && meanMayFollow {
		t.held = &run
		return nil
	}
	return t.out.add(run.target, run.count)
}

// releaseTotals gives out the totals that are held, if any are.
func (t *transcript) releaseTotals(mean timing) error {
	run := t.held
	if run == nil {
		return nil
	}
	t.held = nil
	run.count.timing = mean
	return t.out.add(run.target, run.count)
}

// endTotalsAt releases the totals that are held, once a line has their mean or shows that none will come.
func (t *transcript) endTotalsAt(said *saying) error {
	t.statesMeans = t.statesMeans || said.mean.isStated
	switch {
	case said.kind != aside && said.kind != banner:
		return t.releaseTotals(timing{})
	case said.mean.isStated:
		return t.releaseTotals(said.mean)
	default:
		return nil
	}
}
