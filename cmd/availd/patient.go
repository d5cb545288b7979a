package main

import (
	"fmt"
	"io"
	"sync/atomic"
	"time"
)

// A patientWriter never holds up those who write to it, as a terminal does that was stopped with Ctrl-S or
// whose session hangs. It keeps some lines for that time, and counts the rest. Several goroutines may use it.
type patientWriter struct {
	lines   chan []byte // A nil line ends it.
	dropped atomic.Uint64
	done    chan struct{}
}

func newPatientWriter(out io.Writer) *patientWriter {
	w := &patientWriter{lines: make(chan []byte, 10_000), done: make(chan struct{})}
	go func() {
		defer close(w.done)
		for line := <-w.lines; line != nil; line = <-w.lines {
			_, _ = out.Write(line) // There is nobody else to tell.
			if len(w.lines) == 0 && w.dropped.Load() > 0 {
				fmt.Fprintf(out, "(%d lines were left out, since the terminal did not take them)\n", w.dropped.Swap(0))
			}
		}
	}()
	return w
}

func (w *patientWriter) Write(line []byte) (int, error) {
	select {
	case w.lines <- append([]byte{}, line...):
	default:
		w.dropped.Add(1)
	}
	return len(line), nil
}

// close waits up to a second for the last lines to be written.
func (w *patientWriter) close() {
	deadline := time.After(time.Second)
	select {
	case w.lines <- nil:
	case <-deadline:
		return
	}
	select {
	case <-w.done:
	case <-deadline:
	}
}
