package main

import (
	"errors"
	"fmt"
	"strings"
	"sync/atomic"
	"time"

	"github.com/spf13/cobra"

	"github.com/availd/availd/internal/app/config"
	"github.com/availd/availd/internal/app/replay"
	"github.com/availd/availd/internal/ingest/publisher"
	"github.com/availd/availd/internal/judge/survey"
	"github.com/availd/availd/internal/model/record"
	"github.com/availd/availd/internal/source"
	"github.com/availd/availd/internal/source/format/json"
	"github.com/availd/availd/internal/source/input"
	"github.com/availd/availd/internal/wire/codec"
	"github.com/availd/availd/internal/wire/display"
)

func publishCommand() *cobra.Command {
	var p publishRun
	cmd := &cobra.Command{
		Use:   "publish FILE...",
		Short: "Send files or a pipe of records to the daemon",
		Long: `Publish sends records to NATS in batches. While the server is out of reach it
goes on reading a pipe, into a spool on disk; with --spool-dir, that outlasts a
restart. It reads what replay does; - is standard input. Files are put in
order of time, but a pipe must give each connection's records in order. The exit
status is 0 only if there were records, and every one was valid and acknowledged.`,
		Example: `  availd publish records.ndjson
  ping -D -O 192.0.2.1 | availd publish -
  my-collector | availd publish --source paris-1 --spool-dir /var/spool/availd --nats-url nats://bus.example.net:4222 -`,
		Args: p.prometheus.needInput,
		RunE: p.run,
	}
	p.target.register(cmd, "nats://"+config.DefaultNATS, "`URL` of the NATS server, or several with commas")
	p.target.registerSpool(cmd, "temporary files")
	p.files.register(cmd)
	p.prometheus.register(cmd)
	p.prometheus.registerRange(cmd)
	cmd.Flags().StringVar(&p.configPath, "config", "", "configuration `file`, for its inputs and its timezone")
	cmd.Flags().StringVar(&p.target.options.Source, "source", "", "`name` of the collector, for records that give none (default: as a rule, the host's name)")
	return cmd
}

// A publishRun is one run of publish. It is the source.Sink of its input.
type publishRun struct {
	target     publishFlags
	files      inputFlags
	prometheus prometheusFlags
	configPath string

	cmd    *cobra.Command
	bar    *input.Progress
	out    *publisher.Publisher
	feeds  *survey.Survey // chooses a method for each feed
	mapper codec.Mapper
	order  orderCheck // of the preview

	// These keep each warning from being given twice.
	newest       newestSeconds   // is nil once the input has gone back in time
	toldMisspelt map[string]bool // holds the warnings of misspelt fields that have been given

	// hasRecords holds the names of the inputs that gave a record, whether valid or not.
	hasRecords map[string]bool

	// These choose the source when the user has named none.
	claim   *publisher.SourceClaim // is nil once the source is settled
	preview publisher.Preview
	untold  publisher.DefaultSource // has a Reason while the user has yet to hear it

	// daemonReadsPoints is true if nothing here changes how line protocol is read, or where its lines go.
	daemonReadsPoints bool

	// These are atomic because a signal ends run while the input is still being read.
	forwarded atomic.Bool
	invalid   atomic.Uint64
}

func (p *publishRun) run(cmd *cobra.Command, paths []string) (err error) {
	p.cmd, p.bar = cmd, progress(cmd, "publishing")
	p.newest, p.hasRecords = newestSeconds{}, map[string]bool{}
	p.feeds, p.toldMisspelt = survey.New(), map[string]bool{}
	if p.prometheus.isGiven() {
		return p.runPrometheus()
	}
	in, err := p.open(paths)
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, in.Close()) }()

	in.OnNote(noteTeller(cmd, p.bar))
	return p.send(in.Live(), func() error { return p.read(in) })
}

func (p *publishRun) runPrometheus() error {
	cfg, err := config.Load(p.configPath, config.Overrides{})
	if err != nil {
		return err
	}
	wanted, err := p.prometheus.ownRange(cfg.Zone)
	if err != nil {
		return err
	}
	history, err := p.prometheus.history(p.cmd, p.files.conn, wanted, p.bar)
	if err != nil {
		return err
	}
	return p.send(false, func() error {
		defer p.bar.Clear()
		return history.Run(p.cmd.Context(), p)
	})
}

// send publishes what read gives to p.
func (p *publishRun) send(live bool, read func() error) error {
	options := &p.target.options
	options.Live, options.Spool.Name = live, options.Source
	if options.Source == "" {
		p.claim = publisher.ClaimSource(p.target.url, *options)
		defer p.claim.Release()
	}
	sent, err := p.target.publish(p.cmd, func(out *publisher.Publisher) error {
		p.out = out
		return read()
	})
	return p.conclude(sent, err)
}

func (p *publishRun) open(paths []string) (*input.Files, error) {
	cfg, err := config.Load(p.configPath, config.Overrides{})
	if err != nil {
		return nil, err
	}
	options, err := p.files.options(cfg)
	if err != nil {
		return nil, err
	}
	options.Now = time.Now
	p.daemonReadsPoints = len(options.Measurements) == 0 && options.Points.Plain() && len(p.target.partitions) == 1
	return input.Open(paths, p.cmd.InOrStdin(), options, p.bar)
}

// read passes on all of the input, and names the files that had nothing to give.
func (p *publishRun) read(in *input.Files) error {
	var sink source.Sink = p
	if p.daemonReadsPoints {
		sink = pointForwarder{p}
	}
	ctx := p.cmd.Context()
	in.Preview(ctx, p.look)
	var err error
	if p.order.isDisordered && !in.HasPipe() {
		p.cmd.PrintErrln("The input is not in order of time, so it is sorted first.")
		err = replay.InOrder(ctx, in, sink)
	} else {
		err = in.RunWithPreviewOfPipes(ctx, p.look, sink)
	}
	if err != nil {
		return err
	}
	p.tellFormats(in.Descriptions())
	for _, name := range in.Names() {
		if !p.hasRecords[name] {
			p.cmd.PrintErrln(display.Line(name + ": it has no records"))
		}
	}
	return nil
}

// tellFormats says what the files were taken for. Plain records leave nothing to guess, so it is silent about those.
func (p *publishRun) tellFormats(files map[string][]string) {
	delete(files, json.Format.Is)
	if len(files) > 0 {
		p.cmd.PrintErrln(display.Line(strings.Join(describeFormats(files), " ")))
	}
}

// look takes a record of the preview.
func (p *publishRun) look(r *record.Record) {
	p.feeds.Add(r)
	p.preview.Add(r)
	p.order.add(r)
}

// settleSource chooses the default source before the first record is passed on. If that is not the host's name, it says
// so once where it can matter: beside a live pipe, or at a heartbeat or a status, since each needs the other under its source.
func (p *publishRun) settleSource(r *record.Record, at source.Place) {
	if p.claim != nil {
		chosen, err := p.claim.Choose(p.preview, time.Now())
		if err != nil {
			p.tell(at, fmt.Errorf("warning: %w", err))
		}
		p.out.SetSource(chosen.Name)
		p.claim, p.untold = nil, chosen
	}
	if p.untold.Reason == "" || len(r.Source) > 0 {
		return
	}
	if p.untold.Displaced || r.Event == record.EventHeartbeat || r.Event.Status() != record.NoStatus {
		p.tell(at, fmt.Errorf("warning: this run's source is %s, because %s. Heartbeats vouch only for the connections of their source: "+
			"give each collector its own --source, the same in all its runs", p.untold.Name, p.untold.Reason))
		p.untold = publisher.DefaultSource{}
	}
}

// Fault tells why a place has no record, unless its line is of a measurement that is ignored.
func (p *publishRun) Fault(_ *record.Record, at source.Place, reason error) error {
	if !errors.Is(reason, codec.ErrOtherMeasurement) {
		p.reject(at, reason)
	}
	return nil
}

// Record passes on a record, with advice on its method, and warns of what the daemon may make of it.
func (p *publishRun) Record(r *record.Record, at source.Place) error {
	if p.newest != nil && p.newest.stepsBack(r) {
		p.newest = nil
		p.tell(at, errOutOfOrder)
	}
	p.settleSource(r, at)
	if r.Misspelt != "" && !p.toldMisspelt[r.Misspelt] && len(p.toldMisspelt) < replay.MaxRejects {
		p.toldMisspelt[r.Misspelt] = true
		p.tell(at, errors.New("warning: "+r.Misspelt))
	}
	p.feeds.Advise(r)
	return p.noteOutcome(at, p.out.Add(p.cmd.Context(), r))
}

// pointForwarder is a publishRun that is a source.PointSink too.
type pointForwarder struct{ *publishRun }

// Point passes on a line of line protocol as it is, but for advice on its method.
func (p pointForwarder) Point(line []byte, point *codec.Point, at source.Place) error {
	p.forwarded.Store(true)
	// Only a line under a record's own names can be understood here. The daemon's inputs read the others.
	var r record.Record
	if p.mapper.Map(&codec.Input{}, point.Cells, nil, &r) == nil && r.JudgeAs == "" {
		p.feeds.Advise(&r)
		line = codec.WithAdvice(line, &r)
	}
	p.settleSource(&r, at)
	return p.noteOutcome(at, p.out.AddPoint(p.cmd.Context(), line, point))
}

// noteOutcome takes the result of passing on a record. It returns err, unless that error costs only the one record.
func (p *publishRun) noteOutcome(at source.Place, err error) error {
	if errors.Is(err, publisher.ErrTooLong) {
		p.reject(at, err)
		return nil
	}
	p.hasRecords[at.File] = true
	return err
}

// reject counts an invalid record. Only the first few are shown, so that a file of the wrong kind does not fill the screen.
func (p *publishRun) reject(at source.Place, reason error) {
	p.hasRecords[at.File] = true
	invalid := p.invalid.Add(1)
	if invalid <= replay.MaxRejects {
		p.tell(at, reason)
	}
}

// tell writes a line about a place in the input, clear of the progress bar.
func (p *publishRun) tell(at source.Place, reason error) {
	p.bar.Clear()
	tellReject(p.cmd, at, reason)
}

// conclude tells what was sent, and returns why the run has failed, if it has.
func (p *publishRun) conclude(sent uint64, err error) error {
	if err == nil && sent == 0 {
		err = errors.New("nothing was published")
	}
	if sent > 0 {
		p.cmd.PrintErrln(display.Count(sent, "record"), "acknowledged")
	}
	if p.forwarded.Load() {
		p.cmd.PrintErrln("Line protocol is checked by the daemon: its /api/v1/rejects lists the lines that it refuses.")
	}
	return errors.Join(err, invalidRecords(p.invalid.Load()))
}
