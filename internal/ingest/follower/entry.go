package follower

import (
	"time"
)

// A Position is a place in a partition's log. The zero Position is before any.
type Position struct {
	Created time.Time `json:"created"` // of the stream: one that is made again counts from 1 again
	Seq     uint64    `json:"seq"`     // of the last message read
	Stamp   time.Time `json:"stamp"`   // when the stream stored that
}

// Kind is what an Entry holds.
type Kind uint8

// The kinds of entry.
const (
	Records  Kind = iota // a collector's message
	Tick                 // log time has moved
	Policy               // the judging configuration from here on
	Hole                 // messages were lost before they were read; any Data is the policy from here on
	CaughtUp             // all that the log held when the follower reached it has been delivered
)

// An Entry is the next thing in a partition's log.
type Entry struct {
	Kind     Kind
	Position        // just after it
	Source   string // of Records: the rest of the subject
	Data     []byte
	Seen     bool // an earlier daemon wrote ticks after it, and so has logged what it caused
}
