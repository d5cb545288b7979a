package main

import (
	"io"
	"os"

	"github.com/spf13/cobra"
	"golang.org/x/term"

	"github.com/availd/availd/internal/source/input"
	"github.com/availd/availd/internal/wire/display"
)

func isTerminal(w io.Writer) bool {
	f, ok := w.(*os.File)
	return ok && term.IsTerminal(int(f.Fd()))
}

// progress returns a progress bar for standard error. If that is no terminal it returns nil, which is a bar that shows nothing.
func progress(cmd *cobra.Command, verb string) *input.Progress {
	if !isTerminal(cmd.ErrOrStderr()) {
		return nil
	}
	return input.NewProgress(cmd.ErrOrStderr(), verb)
}

// noteTeller returns what writes a format's note about a file, clear of the progress bar.
func noteTeller(cmd *cobra.Command, bar *input.Progress) func(file, note string) {
	return func(file, note string) {
		bar.Clear()
		cmd.PrintErrln(display.Line(file + ": warning: " + note))
	}
}
