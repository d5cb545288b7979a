package main

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/availd/availd/internal/app/replay"
	"github.com/availd/availd/internal/judge/profile"
	"github.com/availd/availd/internal/model/record"
	"github.com/availd/availd/internal/source"
	"github.com/availd/availd/internal/wire/display"
)

// tellReading says in one line what the files were taken for, and how they were judged.
func tellReading(cmd *cobra.Command, result *replay.Result) {
	sentences := describeFormats(result.Formats)
	byMethod := result.ByMethod()
	for _, method := range slices.Sorted(maps.Keys(byMethod)) {
		names := byMethod[method]
		why, wasChosen := reasonsToChoose[method], slices.ContainsFunc(names, func(name string) bool { return result.Chosen[name] != "" })
		switch {
		case wasChosen:
			sentences = append(sentences, fmt.Sprintf("Judged by the method %s, as %s: %s. --method chooses another.", method, why, someOf(names)))
		case len(byMethod) > 1:
			sentences = append(sentences, fmt.Sprintf("Judged by the method %s: %s.", method, someOf(names)))
		default:
			sentences = append(sentences, fmt.Sprintf("Judged by the method %s.", method))
		}
	}
	if result.OutageLists == replay.SomeFiles {
		sentences = append(sentences, "Warning: beside other files, a list of outages is judged by each connection's profile, which may cut its outages short.")
	}
	if len(result.Formats) > 0 {
		cmd.PrintErrln(display.Line(strings.Join(sentences, " ")))
	}
}

var reasonsToChoose = map[string]string{
	profile.SampledMethod: "checks or polls that come every so often",
	profile.StatusMethod:  "changes of status",
}

// describeFormats returns a sentence for each kind of file.
func describeFormats(files map[string][]string) (sentences []string) {
	for _, kind := range slices.Sorted(maps.Keys(files)) {
		sentences = append(sentences, fmt.Sprintf("Read %s as %s.", someOf(files[kind]), kind))
	}
	return sentences
}

// someOf lists the first few of some names.
func someOf(names []string) string { return display.SomeOf(names, 3) }

// tellRejects accounts for the records that were not accepted, and fails if one was invalid.
func tellRejects(cmd *cobra.Command, result *replay.Result) error {
	// Of a file that cannot be read at all, each reason is told once, and only the first few.
	const mostReasons = 3
	told := map[string][]string{}
	for _, r := range result.Rejects {
		if slices.Contains(result.Unread, r.File) {
			subject, _, _ := strings.Cut(r.Reason.Error(), ":")
			if len(told[r.File]) == mostReasons || slices.Contains(told[r.File], subject) {
				continue
			}
			told[r.File] = append(told[r.File], subject)
		}
		tellReject(cmd, r.Place, r.Reason)
	}
	for _, name := range result.Unread {
		cmd.PrintErrln(display.Line(name + ": none of its records could be read. If it is not what it was taken for, name its format with --format."))
	}
	for _, name := range result.Empty {
		cmd.PrintErrln(display.Line(name + ": it has no records"))
	}
	var others []string
	for outcome := record.Duplicate; outcome <= record.Ignored; outcome++ {
		if n := result.Tally[outcome]; n > 0 {
			others = append(others, fmt.Sprintf("%d %s", n, outcome))
		}
	}
	if len(others) > 0 {
		cmd.PrintErrf("%s accepted; %s\n", display.Count(result.Tally[record.Accepted], "record"), strings.Join(others, ", "))
	}
	var dropped uint64
	for _, e := range result.Engines {
		dropped += e.Summary().DroppedDelays
	}
	if dropped > 0 {
		cmd.PrintErrf("%s left out: negative, absurd, no number, or without an answer\n", display.Count(dropped, "delay"))
	}
	if result.Tally[record.Ignored] > 0 {
		cmd.PrintErrln("An event is ignored if the connection's method does not read it, and a line if no input has its measurement: check --method or --config.")
	}
	return invalidRecords(result.Tally[record.Invalid])
}

func tellReject(cmd *cobra.Command, at source.Place, reason error) {
	cmd.PrintErrln(display.Line(fmt.Sprintf("%s: %v", at, reason)))
}

// invalidRecords returns the error that n invalid records end a command with, or nil if there were none.
func invalidRecords(n uint64) error {
	switch {
	case n == 0:
		return nil
	case n > replay.MaxRejects:
		return fmt.Errorf("%d invalid records left out; at most %d of them are shown", n, replay.MaxRejects)
	default:
		return fmt.Errorf("%s left out", display.Count(n, "invalid record"))
	}
}
