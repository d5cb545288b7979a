package main

import (
	"fmt"
	"io"
	"strings"
	"testing"
	"testing/synctest"
)

func TestAStoppedTerminalHoldsNobodyUpAndIsToldWhatItMissed(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		screen, terminal := io.Pipe()
		w := newPatientWriter(terminal)
		fmt.Fprintln(w, "first")
		synctest.Wait()
		for range cap(w.lines) + 7 {
			fmt.Fprintln(w, "more")
		}
		go func() {
			synctest.Wait()
			w.close()
			_ = terminal.Close() // This cannot fail.
		}()
		shown, err := io.ReadAll(screen)
		if err != nil || !strings.HasPrefix(string(shown), "first\nmore\n") || !strings.HasSuffix(string(shown), "more\n(7 lines were left out, since the terminal did not take them)\n") {
			t.Errorf("%v, after %q", err, shown[max(len(shown)-100, 0):])
		}
	})
}
