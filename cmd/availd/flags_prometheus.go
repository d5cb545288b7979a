package main

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/availd/availd/internal/ingest/access"
	"github.com/availd/availd/internal/model/timeline"
	"github.com/availd/availd/internal/sla/report"
	"github.com/availd/availd/internal/source/input"
	"github.com/availd/availd/internal/source/prometheus"
	"github.com/availd/availd/internal/wire/codec"
)

// prometheusFlags name a server to read in place of files.
type prometheusFlags struct {
	query   prometheus.Query // has the URL and the selector as they were typed
	headers []string
	params  report.Params // holds the range, for a command that makes no report
}

func (f *prometheusFlags) register(cmd *cobra.Command) {
	q, flags := &f.query, cmd.Flags()
	q.Password.Env, q.Token.Env = "AVAILD_PROMETHEUS_PASSWORD", "AVAILD_PROMETHEUS_TOKEN"
	flags.StringVar(&q.URL, "prometheus", "", "`URL` of a server with Prometheus' query API, to read in place of files")
	flags.StringVar(&q.Selector, "query", "", "`selector` of the series to read there, such as probe_success; --conn is then a template of labels, by default {instance}")
	flags.StringVar(&q.DelaySelector, "delay-query", "", "`selector` of the round trips there, in seconds, such as probe_duration_seconds")
	flags.StringVar(&q.User, "prometheus-user", "", "`name` to log in to that server with")
	flags.StringVar(&q.Password.File, "prometheus-password-file", "", "`file` with its password (default: $"+q.Password.Env+")")
	flags.StringVar(&q.Token.File, "prometheus-token-file", "", "`file` with a bearer token (default: $"+q.Token.Env+")")
	flags.StringArrayVar(&f.headers, "prometheus-header", nil, "one more `header` for that server, as 'NAME: VALUE' or 'NAME: @FILE'; repeatable")
	registerTLS(cmd, "prometheus-", &q.TLS)
}

// registerRange adds the flags for a range, to a command that has none of its own.
func (f *prometheusFlags) registerRange(cmd *cobra.Command) {
	flags := cmd.Flags()
	flags.StringVar(&f.params.From, "from", "", "start of the range to read from Prometheus: RFC 3339, Unix `time` or a date")
	flags.StringVar(&f.params.To, "to", "", "end of that range, which is not part of it: a `time` as for --from (default: now)")
	flags.StringVar(&f.params.Period, "period", "", "that range by `name`: today, yesterday, this-week, last-month, 2026-03 and the like")
}

func (f *prometheusFlags) isGiven() bool { return f.query.URL != "" }

// needInput requires either files or a server and a query.
func (f *prometheusFlags) needInput(cmd *cobra.Command, args []string) error {
	forFiles := []string{"format", "map", "up", "down", "seconds", "timezone"}
	misplaced := slices.IndexFunc(forFiles, cmd.Flags().Changed)
	switch {
	case f.isGiven() && misplaced >= 0:
		return fmt.Errorf("--%s says how to read files, so it does not go with --prometheus", forFiles[misplaced])
	case f.isGiven() && len(args) > 0:
		return errors.New("give either files or --prometheus")
	case f.isGiven() && f.query.Selector == "":
		return errors.New("--prometheus needs the series to read, such as --query probe_success")
	case f.isGiven():
		return nil
	case f.query.Selector != "":
		return errors.New("--query goes with --prometheus URL")
	case f.query.DelaySelector != "":
		return errors.New("--delay-query goes with --prometheus URL: for a file, use --map delay_ms=NAME")
	case f.params.From != "" || f.params.To != "" || f.params.Period != "":
		return errors.New("--from, --to and --period go with --prometheus: files are published whole")
	case slices.ContainsFunc(args, isURL):
		return errors.New("a URL is no file: for a Prometheus server, give --prometheus URL --query SELECTOR")
	}
	return needFiles(cmd, args)
}

// ownRange returns what the flags of registerRange say.
func (f *prometheusFlags) ownRange(zone *time.Location) (timeline.Range, error) {
	params := f.params
	params.Output = string(report.Text)
	query, err := params.Parse(zone, time.Now())
	return timeline.Range{From: query.From, To: query.To}, err
}

// history returns the samples of a range, whose end may be 0 for the present. conn is the value of --conn.
func (f *prometheusFlags) history(cmd *cobra.Command, conn string, r timeline.Range, bar *input.Progress) (*prometheus.History, error) {
	query, err := f.parse(conn)
	if err != nil {
		return nil, usageError{err}
	}
	now := time.Now().Unix()
	if r.To == 0 || r.To > now {
		r.To = now
	}
	if r.From == 0 {
		return nil, usagef("--prometheus needs a range: give --period, such as --period last-month, or --from")
	}
	if r.From >= r.To {
		return nil, usagef("the range has not begun yet")
	}
	tell := noteTeller(cmd, bar)
	return &prometheus.History{
		Query: query, Range: r,
		Note:     func(note string) { tell(query.URL, note) },
		Progress: func(done, all int64) { bar.Show("downloading", done, all) },
	}, nil
}

func (f *prometheusFlags) parse(conn string) (q prometheus.Query, err error) {
	q = f.query
	q.URL, err = prometheus.ParseURL(q.URL)
	if err != nil {
		return q, fmt.Errorf("--prometheus %w", err)
	}
	q.Selector, err = prometheus.ParseSelector(q.Selector)
	if err != nil {
		return q, fmt.Errorf("--query %w", err)
	}
	if q.DelaySelector != "" {
		q.DelaySelector, err = prometheus.ParseSelector(q.DelaySelector)
	}
	if err != nil {
		return q, fmt.Errorf("--delay-query %w", err)
	}
	if conn != "" {
		q.Conn, err = codec.ParseTemplate(conn)
	}
	switch {
	case err != nil:
		return q, fmt.Errorf("--conn: %w", err)
	case q.User == "" && q.Password.File != "":
		return q, errors.New("--prometheus-password-file goes with --prometheus-user")
	case q.User != "" && q.Token.File != "":
		return q, errors.New("give either --prometheus-user or --prometheus-token-file")
	}
	for _, text := range f.headers {
		name, value, hasColon := strings.Cut(text, ":")
		if !hasColon || prometheus.CheckHeader(name, value) != nil {
			return q, errors.New("--prometheus-header must be one line such as 'X-Scope-OrgID: network'")
		}
		header := prometheus.Header{Name: name, Value: strings.TrimSpace(value)}
		path, isFile := strings.CutPrefix(header.Value, "@")
		if isFile {
			header = prometheus.Header{Name: name, Secret: access.Secret{File: path}}
		}
		q.Headers = append(q.Headers, header)
	}
	return q, nil
}

func isURL(arg string) bool {
	return strings.HasPrefix(arg, "http://") || strings.HasPrefix(arg, "https://")
}
