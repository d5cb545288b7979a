package rpc

import (
	"time"
)

// Daemons ask each other in two steps. A call goes to all who serve a topic, and
// the first to greet it is then asked. A queue group would do in one step, but
// would go on giving a share of the questions to a daemon that is frozen.
//
// An answer may be of any length. It comes in pieces, each of which waits for the one before to be taken.
// So may a question: the daemon that is asked fetches the pieces that follow the first.
const (
	callSubject   = "availd.call.v1."
	answerSubject = "availd.ask.v1."

	addressHeader = "Availd-Address"
	endHeader     = "Availd-End"  // on the last piece: "ok", or what went wrong
	moreHeader    = "Availd-More" // on a piece of a question that is not its last, and on the request for the next

	callTimeout   = 3 * time.Second
	pieceTimeout  = 5 * time.Second // an empty piece comes each second
	readerTimeout = time.Minute
	maxAnswers    = 32 // at a time, for each topic
)
