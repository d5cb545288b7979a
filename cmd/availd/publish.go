package main

import (
	"cmp"
	"errors"
	"time"

	"github.com/spf13/cobra"

	"github.com/availd/availd/internal/codec"
	"github.com/availd/availd/internal/config"
	"github.com/availd/availd/internal/display"
	"github.com/availd/availd/internal/ingest"
	"github.com/availd/availd/internal/input"
	"github.com/availd/availd/internal/profile"
	"github.com/availd/availd/internal/record"
	"github.com/availd/availd/internal/replay"
)

func publishCommand() *cobra.Command {
	var (
		target publishFlags
		files  inputFlags
		path   string
	)
	cmd := &cobra.Command{
		Use:   "publish FILE...",
		Short: "Send files or a pipe of records to the daemon",
		Long: `Publish sends records to NATS in batches, and keeps trying through a restart
of the server. It reads what replay does; - is standard input. The daemon judges
records as they come, so each connection's must be in order of time. The exit
status is 0 only if every record was valid and acknowledged.`,
		Example: `  availd publish records.ndjson
  ping -D -O 192.0.2.1 | availd publish -
  my-collector | availd publish --source paris-1 --nats-url nats://bus.example.net:4222 -`,
		Args: needFiles,
		RunE: func(cmd *cobra.Command, paths []string) (err error) {
			cfg, err := config.Load(path, config.Overrides{})
			if err != nil {
				return err
			}
			options, err := files.options(cfg)
			if err != nil {
				return err
			}
			var publisher *ingest.Spread
			var forwarded, invalid uint64
			if options.Now = time.Now; len(options.Measurements) == 0 && options.Points.Plain() && len(target.partitions) == 1 {
				options.Forward = func(line []byte, point *codec.Point) error {
					forwarded++
					return publisher.AddPoint(cmd.Context(), line, point)
				}
			}
			bar := progress(cmd, "publishing")
			in, err := input.Open(paths, cmd.InOrStdin(), options, bar)
			if err != nil {
				return err
			}
			defer func() { err = errors.Join(err, in.Close()) }()

			order := newestSeconds{}
			target.options.Source = cmp.Or(target.options.Source, hostSource())
			sent, err := target.publish(cmd, func(pub *ingest.Spread) error {
				publisher = pub
				return in.Each(func(r *record.Record, at input.Place, reason error) error {
					if reason == nil {
						if order != nil && order.stepsBack(r) {
							order = nil
							bar.Clear()
							tellReject(cmd, at, errOutOfOrder)
						}
						return pub.Add(cmd.Context(), r)
					}
					if errors.Is(reason, codec.ErrOtherMeasurement) {
						return nil
					}
					if invalid++; invalid <= replay.MaxRejects {
						bar.Clear()
						tellReject(cmd, at, reason)
					}
					return nil
				})
			})
			if err == nil || sent > 0 {
				cmd.PrintErrln(display.Count(sent, "record"), "acknowledged")
			}
			if forwarded > 0 {
				cmd.PrintErrln("Line protocol is checked by the daemon: its /api/v1/rejects lists the lines that it refuses.")
			}
			return errors.Join(err, invalidRecords(invalid))
		},
	}
	target.register(cmd, "nats://"+config.DefaultNATS, "`URL` of the NATS server, or several with commas")
	files.register(cmd)
	cmd.Flags().StringVar(&path, "config", "", "configuration `file`, for its inputs and its timezone")
	cmd.Flags().StringVar(&target.options.Source, "source", "", "`name` of the collector, for records that give none (default: the host's name)")
	return cmd
}

var errOutOfOrder = errors.New("warning: this record is older than one before it, so the daemon may drop it and others as late: sort the file by time, or judge it with replay")

// newestSeconds holds that of each connection, by direction.
type newestSeconds map[string]*[2]int64

// stepsBack notes r, and reports whether it trails its direction by more than the default lateness.
func (n newestSeconds) stepsBack(r *record.Record) bool {
	if n[string(r.Conn)] == nil {
		n[string(r.Conn)] = new([2]int64)
	}
	newest := &n[string(r.Conn)][r.Dir]
	*newest = max(*newest, r.Second)
	return len(r.Conn) > 0 && r.End()+profile.DefaultLateness < *newest
}
