package main

import (
	"cmp"
	"maps"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/availd/availd/internal/app/config"
	"github.com/availd/availd/internal/model/record"
	"github.com/availd/availd/internal/source/format"
	"github.com/availd/availd/internal/source/input"
	"github.com/availd/availd/internal/source/table"
	"github.com/availd/availd/internal/wire/codec"
)

// tableFlags settle what a CSV file may leave open.
type tableFlags struct {
	table.Conventions
	zone string
}

func (f *tableFlags) registerNumbers(cmd *cobra.Command) {
	cmd.Flags().Var(choice{&f.Decimal, []string{"point", "comma"}}, "decimal", "decimal mark, if a CSV file does not show it")
}

func (f *tableFlags) registerTimes(cmd *cobra.Command) {
	flags := cmd.Flags()
	flags.StringVar(&f.zone, "timezone", "", "`zone` of a CSV file's times, where they name none (default: the configuration's, or UTC)")
	flags.Var(choice{&f.DateOrder, []string{"dmy", "mdy", "ymd"}}, "date-order", "order of day and month, if a CSV file does not show it")
	flags.Var(choice{&f.RepeatedHour, []string{"first", "second", "in-order"}}, "repeated-hour", "which of a local time that occurs twice is meant")
}

func (f *tableFlags) conventions(fallback *time.Location) (c table.Conventions, err error) {
	c = f.Conventions
	if c.Zone, err = config.ParseZone(cmp.Or(f.zone, fallback.String())); err != nil {
		return c, usagef("--timezone: %w", err)
	}
	return c, nil
}

// inputFlags say how files become records.
type inputFlags struct {
	tableFlags
	format, conn string
	maps         []string
	seconds      int64
}

func (f *inputFlags) register(cmd *cobra.Command) {
	flags := cmd.Flags()
	flags.Var(choice{&f.format, input.Formats()}, "format", "format of the files (default: by their content)")
	flags.StringArrayVar(&f.maps, "map", nil, "read a record's field from another column or key, as `FIELD=COLUMN` or ts=DATE+TIME; repeatable")
	flags.StringVar(&f.conn, "conn", "", "`name` of the connection, for a file that names none, or in place of ping's target")
	flags.Int64Var(&f.seconds, "seconds", 0, "how many seconds a row of counters covers, for a file that does not say (default 1)")
	f.registerNumbers(cmd)
	f.registerTimes(cmd)
}

func (f *inputFlags) options(cfg *config.Config) (o format.Options, err error) {
	o = format.Options{Format: f.format, Input: cfg.FileInput, Measurements: cfg.Policy.Inputs}
	if f.seconds < 0 || f.seconds > record.MaxSeconds {
		return o, usagef("--seconds must be from 1 to %d, not %d", record.MaxSeconds, f.seconds)
	}
	o.Input.DefaultConn, o.Input.Seconds, o.Input.Fields = f.conn, f.seconds, map[string]string{}
	maps.Copy(o.Input.Fields, cfg.FileInput.Fields)
	for _, pair := range f.maps {
		field, column, _ := strings.Cut(pair, "=")
		if column == "" {
			return o, usagef("--map: %q is not FIELD=COLUMN, such as sent=tx", pair)
		}
		field = strings.ToLower(strings.TrimSpace(field))
		if err := codec.CheckField(field); err != nil {
			return o, usagef("--map: %w", err)
		}
		o.Input.Fields[field] = column
	}
	// Line protocol takes the flags, but not the input that is for other files.
	o.Points = codec.Input{DefaultConn: f.conn, Seconds: f.seconds, Fields: maps.Clone(o.Input.Fields)}
	maps.DeleteFunc(o.Points.Fields, func(field, name string) bool { return cfg.FileInput.Fields[field] == name })
	if _, mapped := o.Points.Fields["conn"]; mapped {
		o.Input.Conn = nil
	}
	o.Conventions, err = f.conventions(cfg.Zone)
	return o, err
}
