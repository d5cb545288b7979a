// Package rpc lets daemons ask each other questions over NATS.
//
// A daemon asks in two steps. First its call goes to all the daemons that serve a topic, and
// each replies with a greeting and an address. Then it sends its question to the address that
// came first. A queue group would need only one step, but would go on giving a share of the
// questions to a daemon that is frozen.
//
// Questions and answers may be of any length, and travel in pieces. The daemon that is asked
// fetches each piece of the question after the first. It sends each piece of the answer
// only when the asker has taken the one before.
package rpc

import (
	"time"
)

const (
	callSubject   = "availd.call.v1." // followed by the topic
	answerSubject = "availd.ask.v1."  // followed by random text, to make a daemon's address

	// addressHeader is on a greeting, and has the subject to which questions are sent.
	addressHeader = "Availd-Address"
	// moreHeader is on each piece of a question but the last, and on the request for the next piece.
	moreHeader = "Availd-More"
	// endHeader is on the message that ends an answer. It has endOK, or the text of an error.
	endHeader = "Availd-End"
	endOK     = "ok"

	// callTimeout is how long a caller waits for a greeting.
	callTimeout = 3 * time.Second
	// pieceTimeout is how long an asker waits for a piece. A daemon that is still at work sends an empty one each second.
	pieceTimeout = 5 * time.Second
	// askerTimeout is how long a daemon waits for the asker to take a piece, or to send the rest of its question.
	askerTimeout = time.Minute
	// maxAnswers is how many calls and questions a daemon works on at a time, for each topic.
	maxAnswers = 32
)
