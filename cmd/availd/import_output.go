package main

import (
	"bufio"
	"fmt"
	"time"

	"github.com/spf13/cobra"

	"github.com/availd/availd/internal/app/amend"
	"github.com/availd/availd/internal/model/timeline"
	"github.com/availd/availd/internal/sla/journal"
	"github.com/availd/availd/internal/wire/display"
)

// tellImportWarnings names what the daemon had not heard of, and the first of the warnings that come with the import.
func tellImportWarnings(cmd *cobra.Command, result *amend.Imported, zone *time.Location) {
	const shown = 10
	if len(result.New) > 0 {
		cmd.PrintErrf("New to the daemon: %s.\n", someOf(result.New))
	}
	clock, count := clockIn(zone), 0
	for _, l := range result.Entry.Layers {
		for _, w := range l.Warnings(timeline.All) {
			count++
			if count <= shown {
				cmd.PrintErrf("Warning: %s: %s (%s, %s to %s).\n", display.Name(l.Name), display.Line(w.Text), w.Code, clock(w.From), clock(w.To))
			}
		}
	}
	if count > shown {
		cmd.PrintErrf("Reports will list %s.\n", display.Count(count-shown, "more warning"))
	}
}

type conflictJSON struct {
	Name     string    `json:"name"`
	From     time.Time `json:"from"`
	To       time.Time `json:"to"`
	Recorded string    `json:"recorded"`
	Imported string    `json:"imported"`
	Replaced bool      `json:"replaced"`
}

type importJSON struct {
	journal.Listing
	DryRun    bool           `json:"dry_run,omitempty"`
	Mended    int            `json:"mended_warnings"`
	Conflicts []conflictJSON `json:"conflicts"`
}

func importListing(result *amend.Imported, dryRun bool) importJSON {
	listing := importJSON{Listing: result.Entry.Listing(""), DryRun: dryRun, Mended: result.Mended, Conflicts: []conflictJSON{}}
	for _, c := range result.Conflicts {
		listing.Conflicts = append(listing.Conflicts, conflictJSON{
			c.Name, time.Unix(c.From, 0).UTC(), time.Unix(c.To, 0).UTC(), c.Recorded.String(), c.Imported.String(), c.Replaced,
		})
	}
	return listing
}

func (f *importFlags) printImport(cmd *cobra.Command, result *amend.Imported, zone *time.Location) error {
	out, clock, e := bufio.NewWriter(cmd.OutOrStdout()), clockIn(zone), result.Entry
	title := "Entry " + e.ID
	if f.dryRun {
		title = "A dry run, which stores nothing"
	}
	fmt.Fprintf(out, "%s: %s, from %s to %s.\n", title, display.Count(e.Outcome.Connections, "connection"), clock(e.From), clock(e.To))
	fmt.Fprintf(out, "It fills %s that was unobserved, and disagrees with %s that was observed.\n", display.Seconds(e.Outcome.Filled), display.Seconds(e.Outcome.Conflicting))
	if e.Outcome.Replaced > 0 {
		fmt.Fprintf(out, "It replaces %s of that.\n", display.Seconds(e.Outcome.Replaced))
	}
	if e.Outcome.Replaced < e.Outcome.Conflicting {
		fmt.Fprintln(out, "Where it does not replace the record, that stands: --replace lets the import win.")
	}
	if result.Mended > 0 {
		fmt.Fprintf(out, "It mends %s.\n", display.Count(result.Mended, "warning"))
	}
	if len(result.Conflicts) == 0 {
		return out.Flush()
	}
	fmt.Fprintln(out)
	table := display.NewTable(out, "DISAGREEMENT ON", "FROM", "TO", ">LENGTH", "RECORDED", "IMPORTED", "WHAT COUNTS")
	var listed int64
	for _, c := range result.Conflicts {
		counts := "recorded"
		if c.Replaced {
			counts = "imported"
		}
		table.Add(display.Name(c.Name), clock(c.From), clock(c.To), display.Seconds(c.Seconds()), c.Recorded.String(), c.Imported.String(), counts)
		listed += c.Seconds()
	}
	table.Flush()
	if listed < e.Outcome.Conflicting {
		fmt.Fprintln(out, "Only the first are listed: --match, --from and --to narrow them down.")
	}
	return out.Flush()
}
