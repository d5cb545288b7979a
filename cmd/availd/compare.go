package main

import (
	"errors"
	"fmt"
	"time"

	"github.com/spf13/cobra"

	"github.com/availd/availd/internal/model/timeline"
	"github.com/availd/availd/internal/sla/compare"
	"github.com/availd/availd/internal/wire/display"
)

type compareFlags struct {
	input     inputFlags
	when      rangeFlags
	tolerance time.Duration
	output    string
	keyFiles  []string
}

func compareCommand() *cobra.Command {
	f := compareFlags{output: "text"}
	cmd := &cobra.Command{
		Use:   "compare FIRST SECOND",
		Short: "Set a statement beside the other party's list of outages or statement",
		Long: `Compare takes two files, each a statement or a list of outages (CSV or .xlsx). It pairs
their outages, lists those that only one side has and those whose times differ, and gives
the credit by each side's outages. It points out a shift that a time zone would explain.

Differences are no failure: the exit status is 1 only if a file or a row cannot be read.`,
		Example: `  availd compare march.statement carrier.csv
  availd compare march.statement carrier.xlsx --timezone Europe/London --tolerance 5m
  availd compare ours.statement theirs.statement --key acme.key.pub --key carrier.key.pub`,
		Args: f.checkArgs,
		RunE: f.run,
	}
	f.input.register(cmd)
	f.when.register(cmd)
	flags := cmd.Flags()
	flags.DurationVar(&f.tolerance, "tolerance", time.Minute, "`time` by which the starts, and the ends, of the same outage may differ")
	flags.Var(choice{&f.output, []string{"text", "json"}}, "output", "format of the comparison")
	flags.StringArrayVar(&f.keyFiles, "key", nil, "`file` with a public key; every statement must then be signed with one of those given; repeatable")
	flags.Lookup("timezone").Usage = "`zone` of a list's times, where they name none (default: the statement's, or UTC)"
	flags.Lookup("conn").Usage = "`name` of the connection, for a list that names none"
	flags.Lookup("map").Usage = "read conn, start, end or duration from a list's column, as `FIELD=COLUMN` or start=DATE+TIME; repeatable"
	for _, notForLists := range []string{"format", "seconds", "interval", "start", "up", "down"} {
		flags.Lookup(notForLists).Hidden = true
	}
	return cmd
}

func (f *compareFlags) checkArgs(_ *cobra.Command, args []string) error {
	switch {
	case len(args) != 2:
		return errors.New("name two files, each a statement or a list of outages")
	case args[0] == "-" && args[1] == "-":
		return errors.New("only one of the two can be standard input")
	case f.tolerance < 0 || f.tolerance%time.Second != 0:
		return errors.New("--tolerance must be 0 or more whole seconds, such as 60s or 5m")
	}
	return nil
}

func (f *compareFlags) run(cmd *cobra.Command, paths []string) error {
	sides, zone, err := f.readSides(cmd, paths)
	if err != nil {
		return err
	}
	options := compare.Options{Tolerance: int64(f.tolerance / time.Second), Zones: likelyZones(zone)}
	options.Range, err = f.rangeOf(sides)
	if err != nil {
		return err
	}
	comparison, err := compare.Compare(sides[0], sides[1], options)
	if err != nil {
		return err
	}
	write := comparison.WriteText
	if f.output == "json" {
		write = comparison.WriteJSON
	}
	if err := write(cmd.OutOrStdout()); err != nil {
		return err
	}
	badRows := 0
	for _, side := range sides {
		if side.List != nil {
			badRows += side.List.BadRows
		}
	}
	if badRows > 0 {
		return fmt.Errorf("%s left out", display.Count(badRows, "invalid row"))
	}
	return nil
}

// rangeOf returns the time that the flags choose, which they may only for two lists.
func (f *compareFlags) rangeOf(sides [2]*compare.Side) (timeline.Range, error) {
	switch {
	case f.when == rangeFlags{}:
		return timeline.Range{}, nil
	case sides[0].List == nil || sides[1].List == nil:
		return timeline.Range{}, usagef("--from, --to and --period are for two lists: a statement has its own period")
	}
	return f.when.parse(sides[0].List.Zone)
}

// commonZones has a zone for each usual offset and rule for the clocks. Of those that fit equally well, the first is suggested.
var commonZones = []string{
	"UTC", "Europe/London", "Europe/Paris", "Europe/Athens", "Europe/Istanbul",
	"America/New_York", "America/Chicago", "America/Denver", "America/Los_Angeles", "America/Anchorage", "America/Halifax",
	"America/St_Johns", "America/Sao_Paulo", "America/Santiago", "America/Bogota", "America/Mexico_City", "America/Phoenix", "Pacific/Honolulu",
	"Africa/Lagos", "Africa/Johannesburg", "Asia/Tehran", "Asia/Dubai", "Asia/Karachi", "Asia/Kolkata", "Asia/Kathmandu", "Asia/Dhaka",
	"Asia/Bangkok", "Asia/Singapore", "Asia/Tokyo", "Australia/Sydney", "Australia/Adelaide", "Australia/Brisbane", "Australia/Darwin", "Pacific/Auckland",
}

// likelyZones returns those that a list may have been written in, after the statement's own.
func likelyZones(own *time.Location) []*time.Location {
	zones := []*time.Location{own}
	for _, name := range commonZones {
		zone, err := time.LoadLocation(name)
		if err == nil {
			zones = append(zones, zone)
		}
	}
	return zones
}
