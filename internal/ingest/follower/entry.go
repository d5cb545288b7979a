package follower

import (
	"time"
)

// A Position is a place in a partition's log. The zero Position is before the first message of any log.
type Position struct {
	// Created is when the stream was made. It tells streams of one name apart: each counts from 1.
	Created time.Time `json:"created"`
	// Seq is the sequence of the last message that was read.
	Seq uint64 `json:"seq"`
	// Stamp is when the stream stored that message.
	Stamp time.Time `json:"stamp"`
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
	Position        // the place just after the entry
	Source   string // for Records, what follows the partition's name in the subject
	Data     []byte

	// Seen says that an earlier run of a daemon wrote a tick after this entry.
	// That run has read the entry, and has already logged whatever it caused.
	Seen bool
}
