package main

import (
	"bufio"
	"cmp"
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/availd/availd/internal/sla/journal"
	"github.com/availd/availd/internal/wire/display"
)

const (
	excludeExample = `  availd journal exclude paris --from 2026-03-04T10:00:00Z --to 2026-03-04T10:20:00Z --reason "our power cut" --ticket CHG-7`
	noteExample    = `  availd journal note paris --period 2026-03-09 --reason "fibre cut" --ticket INC-42`
	revokeExample  = `  availd journal revoke j4k2m9x7qa --reason "wrong line"`
	listExample    = `  availd journal list --name paris`
)

func journalCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "journal",
		Short: "Exclude time, annotate an outage, or see who has",
		Long: `The journal corrects the record without changing what was measured. Each entry has
its author, its time and its reason, and none is ever changed or deleted.`,
		Example: strings.Join([]string{excludeExample, noteExample, revokeExample, listExample}, "\n"),
		Args:    cobra.NoArgs,
		RunE:    func(*cobra.Command, []string) error { return usagef("say what to do: exclude, note, revoke or list") },
	}
	cmd.AddCommand(
		rangeEntryCommand(journal.Exclude, "Take some time of a connection or a path out of its figures", excludeExample),
		rangeEntryCommand(journal.Note, "Put a note beside the outages that touch some time", noteExample),
		revokeCommand(), listCommand(),
	)
	return cmd
}

func needOne(what string) cobra.PositionalArgs {
	return func(_ *cobra.Command, args []string) error {
		if len(args) != 1 {
			return errors.New("give " + what)
		}
		return nil
	}
}

// rangeEntryCommand returns the command for a kind of entry that is about a name and a range of time.
func rangeEntryCommand(kind journal.Kind, short, example string) *cobra.Command {
	var f journalFlags
	var when rangeFlags
	cmd := &cobra.Command{Use: string(kind) + " NAME", Short: short, Example: example, Args: needOne("one name of a connection or a path, or a glob in quotes")}
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		e, err := f.entry(kind)
		if err != nil {
			return err
		}
		// Only the daemon knows its zone, but a misspelt flag need not wait for it.
		e.Name = args[0]
		complete := func(zone *time.Location) error {
			r, err := when.parse(zone)
			e.From, e.To = r.From, r.To
			return cmp.Or(err, e.Check())
		}
		if err := complete(time.UTC); err != nil {
			return err
		}
		return f.write(cmd, e, complete)
	}
	f.registerEntry(cmd)
	when.register(cmd)
	return cmd
}

func revokeCommand() *cobra.Command {
	var f journalFlags
	cmd := &cobra.Command{Use: "revoke ID", Short: "Take an exclusion, a note or an import back", Example: revokeExample, Args: needOne("the ID of one entry, as availd journal list shows it")}
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		e, err := f.entry(journal.Revoke)
		if err != nil {
			return err
		}
		e.Revokes = args[0]
		return f.write(cmd, e, func(*time.Location) error { return nil })
	}
	f.registerEntry(cmd)
	return cmd
}

// write stores an entry and prints it. It first has complete finish the entry, given the daemon's zone or nil.
func (f *journalFlags) write(cmd *cobra.Command, e *journal.Entry, complete func(*time.Location) error) error {
	client, err := f.connect(cmd)
	if err != nil {
		return err
	}
	defer client.Close()
	if err := complete(client.Zone()); err != nil {
		return err
	}
	stored, err := client.Write(cmd.Context(), e)
	if err != nil {
		return errors.New(err.Error()) // The flags were sound, so this is no fault of usage.
	}
	if f.output == "json" {
		return printJSON(cmd, stored.Listing(""))
	}
	return printEntries(cmd, []*journal.Entry{stored}, new(journal.Journal), client.Zone())
}

func listCommand() *cobra.Command {
	var f journalFlags
	var when rangeFlags
	var selection journal.Selection
	cmd := &cobra.Command{Use: "list", Short: "List the entries, the oldest first", Example: listExample, Args: cobra.NoArgs}
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		client, err := f.connect(cmd)
		if err != nil {
			return err
		}
		defer client.Close()
		selection.Range, err = when.parse(client.Zone())
		if err != nil {
			return err
		}
		j, err := client.Read(cmd.Context())
		if err != nil {
			return err
		}
		if f.output == "json" {
			return printJSON(cmd, map[string][]journal.Listing{"entries": j.Listings(selection)})
		}
		return printEntries(cmd, j.List(selection), j, client.Zone())
	}
	f.register(cmd)
	when.register(cmd)
	cmd.Flags().StringArrayVar(&selection.Names, "name", nil, "only the entries that apply to the connection or path of this `name`; repeatable")
	return cmd
}

func clockIn(zone *time.Location) func(second int64) string {
	return func(second int64) string {
		if second <= 0 {
			return ""
		}
		return time.Unix(second, 0).In(cmp.Or(zone, time.UTC)).Format(time.RFC3339)
	}
}

// printEntries prints a table, and beneath it what has changed in the terms.
func printEntries(cmd *cobra.Command, entries []*journal.Entry, j *journal.Journal, zone *time.Location) error {
	out, clock := bufio.NewWriter(cmd.OutOrStdout()), clockIn(zone)
	if len(entries) == 0 {
		fmt.Fprintln(out, "No entries.")
		return out.Flush()
	}
	table := display.NewTable(out, "ID", "KIND", "OF", "FROM", "TO", "AUTHOR", "AT", "TICKET", "REASON")
	for _, e := range entries {
		kind, subject := string(e.Kind), display.Name(cmp.Or(e.Name, e.Revokes))
		if by := j.RevokedBy(e.ID); by != "" {
			kind += ", revoked by " + by
		}
		if e.Outcome != nil && e.Name == "" {
			subject = display.Count(e.Outcome.Connections, "connection")
		}
		table.Add(e.ID, kind, subject, clock(e.From), clock(e.To), display.Name(e.Author), clock(e.At.Unix()), display.Name(e.Ticket), display.Line(e.Reason))
	}
	table.Flush()
	for _, e := range entries {
		printChanges(out, e)
	}
	return out.Flush()
}

func printChanges(out *bufio.Writer, e *journal.Entry) {
	const shown = 20
	if len(e.Changes) > 0 {
		fmt.Fprintf(out, "\nEntry %s:\n", e.ID)
	}
	for _, change := range e.Changes[:min(len(e.Changes), shown)] {
		fmt.Fprintln(out, " ", display.Line(fmt.Sprintf("%s was: %s. Now: %s.", change.What, cmp.Or(change.Old, "nothing"), cmp.Or(change.New, "nothing"))))
	}
	if more := len(e.Changes) - shown; more > 0 {
		fmt.Fprintf(out, "  --output json lists %s.\n", display.Count(more, "more change"))
	}
}
