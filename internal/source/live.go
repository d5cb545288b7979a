package source

import "context"

// A Live source measures by itself, as a prober or a poller does. S is the type of its settings.
//
// Its Run lasts until the context ends, and may be called again after that. A live source that is in trouble
// itself reports nothing for that time, and never loss. Its records advise their method, and it sends no heartbeats,
// so that nothing vouches for time that it did not see. All its methods but Run may be called from any goroutine.
type Live[S any] interface {
	Source

	// Check returns why the source could not work with some settings, as far as this host can tell. It sends nothing.
	Check(settings S) error

	// Configure puts settings in force, before or during a run. What they leave unchanged is measured without a gap.
	Configure(settings S)

	// Measures reports whether a connection is, or may still be, one of this source's. Whoever runs
	// the source retires those for which it is false, so the source need never send a retire itself.
	Measures(conn string) bool

	// Health says how each part of the source is faring.
	Health() []Health
}

// A Resumer is the Sink of a live source that reads a history, and so must go on exactly where the log ends.
type Resumer interface {
	Sink

	// Ends waits until all records so far are in the log. It returns the second after the last record
	// of each of some connections, as far as this process may read the log and that has them.
	Ends(ctx context.Context, conns []string) (map[string]int64, error)

	// Keep makes the records so far outlast the process.
	Keep()

	// Note tells the operator of something about a source that may make a figure wrong.
	Note(source, note string)
}

// Health is how one part of a live source is faring, such as the probes of one protocol or the polls of one device.
// It is about the measuring, not about the lines: a prober whose every probe is lost is healthy.
type Health struct {
	Kind        string // such as "probe" or "snmp"
	Name        string // tells it from the others of its kind
	Connections int    // is how many it measures now
	Trouble     string // says what keeps it from measuring, and is empty if nothing does

	Tries      uint64 // counts the probes or polls that were due
	Failures   uint64 // counts those that left their time unobserved
	PassedOver uint64 // counts the packets that were stray, repeated or malformed
}

// A Status is how all the live sources of a process are faring.
type Status struct {
	// StandingBy says that they do not run here, because another daemon runs them or the bus has not been reached.
	StandingBy bool
	Parts      []Health
	Spooled    int64 // is how many bytes of their records wait for NATS
}
