// Availd measures the availability of network connections to the second, as
// carriers' contracts define it.
//
// This package holds only the command line: a file for each subcommand, and a
// flags_ file for each group of flags that several of them share.
package main

import (
	"errors"
	"fmt"
	"os"
	"strings"

	"github.com/spf13/cobra"

	"github.com/availd/availd/internal/sla/journal"
	"github.com/availd/availd/internal/sla/report"
	"github.com/availd/availd/internal/wire/display"
)

// Exit statuses.
const (
	exitFailed = 1
	exitUsage  = 2
)

func main() { os.Exit(run()) }

// run carries out the command line, and returns the exit status.
func run() int {
	root := rootCommand()
	// Whatever fails before a command starts is a fault in the command line.
	started := false
	root.PersistentPreRun = func(*cobra.Command, []string) { started = true }
	cmd, err := root.ExecuteC()
	if err == nil {
		return 0
	}
	for line := range strings.Lines(err.Error()) {
		line = strings.TrimSpace(line)
		if line != "" {
			fmt.Fprintln(os.Stderr, "availd:", display.Line(line))
		}
	}
	if !started || isUsageError(err) {
		fmt.Fprintf(os.Stderr, "Run '%s --help' for usage.\n", cmd.CommandPath())
		return exitUsage
	}
	return exitFailed
}

func rootCommand() *cobra.Command {
	root := &cobra.Command{
		Use:   "availd",
		Short: "Measure the availability of network connections to the second",
		Long: `availd judges counters and OAM events by ITU-T I.357, X.147, X.137 and E.550,
and gives the availability ratio and the mean time between outages of each connection.`,
		Example: `  availd watch 192.0.2.1            measure a line, and show its outages
  availd demo                       see it work, with simulated collectors
  availd replay records.ndjson      judge a file
  availd serve                      run the daemon
  availd report --period today      ask it for figures`,
		Version:       thisBuild().release(),
		SilenceErrors: true,
		SilenceUsage:  true,
	}
	nameCommitInVersion(root)
	root.AddCommand(watchCommand(), serveCommand(), probeCommand(), reflectCommand(), demoCommand(), replayCommand(), publishCommand(),
		reportCommand(), importCommand(), journalCommand(), settleCommand(), keygenCommand(), verifyCommand(), compareCommand(),
		simulateCommand(), checkCommand(), backupCommand(), calcCommand())
	return root
}

// A usageError is a fault in the command line, which gives the status exitUsage.
type usageError struct{ error }

func usagef(format string, args ...any) error { return usageError{fmt.Errorf(format, args...)} }

func isUsageError(err error) bool {
	return errors.As(err, new(usageError)) || errors.As(err, new(report.QueryError)) || errors.As(err, new(journal.InvalidError))
}

// needFiles checks the arguments of a command that reads records.
func needFiles(_ *cobra.Command, args []string) error {
	if len(args) == 0 {
		return errors.New("name a file of records, or - for standard input")
	}
	return nil
}
