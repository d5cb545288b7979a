package record

import "time"

// MaxDelay is the longest round trip that is believed.
const MaxDelay = time.Minute

// MaxDelays is how many delays one record may give. Further ones are dropped.
const MaxDelays = 10_000

// Delays are the round trips of a record's answered probes, in the order in which those were sent.
// If there are fewer than answers, as when a collector gives only the mean, they stand for all.
type Delays struct {
	List    []time.Duration // each from 0 to MaxDelay
	Dropped int32           // values that were negative, absurd or no numbers
	Given   bool            // the record has the field, though it may have no value, as when every probe was lost
}
