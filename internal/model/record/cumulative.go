package record

// Cumulative says how a record's counters are to be read if they are running
// totals. The zero value says that they are not.
type Cumulative struct {
	Bits        uint8 // 32 or 64
	MaxInterval int64 // seconds between two readings, beyond which their difference is of no use
}

// DefaultCumulative applies to a cumulative record that gives neither counter_bits nor max_interval.
var DefaultCumulative = Cumulative{Bits: 64, MaxInterval: 15 * 60}

// Rise returns how far a counter has risen from one reading to the next. One
// that falls has wrapped if it is 32 bits wide and stood in its upper half;
// otherwise it has restarted, and there is no telling.
func (c Cumulative) Rise(before, after uint64) (rise uint64, ok bool) {
	switch {
	case after >= before:
		return after - before, true
	case c.Bits == 32 && before >= 1<<31 && before < 1<<32:
		return after + 1<<32 - before, true
	}
	return 0, false
}

// A Life tells whether running totals have started again, for a device that says so.
type Life struct {
	Uptime        uint64 // in any unit; it falls at a restart
	Discontinuity uint64 // any value that changes when the totals lose their meaning

	HasUptime, HasDiscontinuity bool
}

// Continues reports whether the totals of l go on from those of an earlier reading, as far as the two tell.
func (l Life) Continues(earlier Life) bool {
	restarted := l.HasUptime && earlier.HasUptime && l.Uptime < earlier.Uptime
	broken := l.HasDiscontinuity && earlier.HasDiscontinuity && l.Discontinuity != earlier.Discontinuity
	return !restarted && !broken
}
