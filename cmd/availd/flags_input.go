package main

import (
	"cmp"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/availd/availd/internal/app/config"
	"github.com/availd/availd/internal/model/record"
	"github.com/availd/availd/internal/source/format"
	"github.com/availd/availd/internal/source/input"
	"github.com/availd/availd/internal/source/table"
	"github.com/availd/availd/internal/source/when"
	"github.com/availd/availd/internal/wire/codec"
)

// tableFlags settle what a file may leave open.
type tableFlags struct {
	table.Conventions
	zone, start string
}

func (f *tableFlags) registerNumbers(cmd *cobra.Command) {
	cmd.Flags().Var(choice{&f.Decimal, []string{"point", "comma"}}, "decimal", "decimal mark, if a CSV file does not show it")
}

func (f *tableFlags) registerTimes(cmd *cobra.Command) {
	flags := cmd.Flags()
	flags.StringVar(&f.zone, "timezone", "", "`zone` of a file's times, where they name none (default: the configuration's, or UTC)")
	flags.Var(choice{&f.DateOrder, []string{"dmy", "mdy", "ymd"}}, "date-order", "order of day and month, if a file does not show it")
	flags.Var(choice{&f.RepeatedHour, []string{"first", "second", "in-order"}}, "repeated-hour", "which of a local time that occurs twice is meant")
}

// conventions returns what the flags say, with the zone fallback if --timezone is not given.
func (f *tableFlags) conventions(fallback *time.Location) (table.Conventions, error) {
	zone, err := config.ParseZone(cmp.Or(f.zone, fallback.String()))
	if err != nil {
		return table.Conventions{}, usagef("--timezone: %w", err)
	}
	conventions := f.Conventions
	conventions.Zone = zone
	isPlausible := 1970 <= f.Year && f.Year <= 2200
	if f.Year != 0 && !isPlausible {
		return conventions, usagef("--year must have four digits, such as 2026")
	}
	if f.start != "" {
		conventions.Start, err = (&when.Reader{Conventions: conventions}).Read(f.start)
	}
	if err != nil {
		return conventions, usagef("--start: %w", err)
	}
	return conventions, nil
}

// inputFlags say how files become records.
type inputFlags struct {
	tableFlags
	format, conn, sheet string
	maps                []string
	seconds             int64
	interval            time.Duration
	words               format.Words
}

func (f *inputFlags) register(cmd *cobra.Command) {
	flags := cmd.Flags()
	flags.Var(choice{&f.format, input.Formats()}, "format", "format of the files (default: by their content)")
	flags.StringArrayVar(&f.maps, "map", nil, "read a record's field, or status, start, end or duration, from a column or key, as `FIELD=COLUMN`, ts=DATE+TIME or ts=1; repeatable")
	flags.StringVar(&f.sheet, "sheet", "", "`name` of a workbook's sheet (default: the one that has a table)")
	flags.StringVar(&f.conn, "conn", "", "`name` of the connection, for a file that names none, or in place of ping's target")
	flags.Int64Var(&f.seconds, "seconds", 0, "how many seconds a row of counters covers, for a file that does not say (default 1)")
	flags.StringArrayVar(&f.words.Up, "up", nil, "one more `word` that says that a line is up; repeatable")
	flags.StringArrayVar(&f.words.Down, "down", nil, "one more `word` that says that a line is down; repeatable")
	flags.IntVar(&f.Year, "year", 0, "`year` of a log's first line, if its dates have none")
	flags.StringVar(&f.start, "start", "", "`time` at which a log began, if it has no times or no dates")
	flags.DurationVar(&f.interval, "interval", 0, "`time` between the probes of a log of ping that has no times (default: by its statistics, or 1s)")
	flags.Var(choice{&f.DurationUnit, []string{"s", "m", "h", "d"}}, "duration-unit", "unit of an outage's length, if neither it nor its heading names one")
	f.registerNumbers(cmd)
	f.registerTimes(cmd)
}

// options lays the flags over what the configuration says of files.
func (f *inputFlags) options(cfg *config.Config) (format.Options, error) {
	if f.seconds < 0 || f.seconds > record.MaxSeconds {
		return format.Options{}, usagef("--seconds must be from 1 to %d, not %d", record.MaxSeconds, f.seconds)
	}
	if f.interval < 0 || f.interval > 24*time.Hour {
		return format.Options{}, usagef("--interval must be from 0 to 24h, not %s", f.interval)
	}
	columns, err := parseMaps(f.maps)
	if err != nil {
		return format.Options{}, err
	}
	conventions, err := f.conventions(cfg.Zone)
	if err != nil {
		return format.Options{}, err
	}

	others := map[string]string{}
	for _, key := range format.ColumnKeys {
		if columns[key] != "" {
			others[key] = columns[key]
			delete(columns, key)
		}
	}

	files := cfg.FileInput
	files.DefaultConn, files.Seconds = f.conn, f.seconds
	files.Fields = map[string]string{}
	maps.Copy(files.Fields, cfg.FileInput.Fields)
	maps.Copy(files.Fields, columns)

	// Line protocol takes the flags, but nothing of what the configuration says of other files.
	maps.DeleteFunc(columns, func(field, column string) bool { return cfg.FileInput.Fields[field] == column })
	points := codec.Input{DefaultConn: f.conn, Seconds: f.seconds, Fields: columns}
	if _, mapped := columns["conn"]; mapped {
		files.Conn = nil // --map conn=COLUMN wins over the name that the configuration would compose
	}
	return format.Options{Format: f.format, Input: files, Points: points, Measurements: cfg.Policy.Inputs, Conventions: conventions, Words: f.words, Messages: cfg.Syslog, Columns: others, Sheet: f.sheet, Interval: f.interval}, nil
}

// parseMaps returns the column that --map gives for each field.
func parseMaps(pairs []string) (map[string]string, error) {
	columns := map[string]string{}
	for _, pair := range pairs {
		field, column, _ := strings.Cut(pair, "=")
		if column == "" {
			return nil, usagef("--map: %q is not FIELD=COLUMN, such as sent=tx", pair)
		}
		field = strings.ToLower(strings.TrimSpace(field))
		if err := codec.CheckField(field); err != nil && !slices.Contains(format.ColumnKeys, field) {
			return nil, usagef("--map: %w, or one of %s", err, strings.Join(format.ColumnKeys, ", "))
		}
		columns[field] = column
	}
	return columns, nil
}
