package publisher

import (
	"errors"
	"fmt"
	"net/url"

	"github.com/dustin/go-humanize"

	"github.com/availd/availd/internal/spool"
	"github.com/availd/availd/internal/wire/display"
)

// DefaultSpoolMax is the size of a spool that the user has given none.
const DefaultSpoolMax = 1 << 30

// SpoolOptions say where records wait for the server.
type SpoolOptions struct {
	// Dir is a directory in which records outlast the process. If it is empty, the
	// records of a live collector wait in temporary files, and any others in memory.
	Dir string
	// Name tells apart the collectors that share Dir. It may be empty.
	Name string
	// Max is the size of the spool in bytes, which the partitions share evenly.
	Max int64
}

// spooled reports whether records wait on a disk.
func (o *Options) spooled() bool { return o.Live || o.Spool.Dir != "" }

// openQueues returns a queue for each partition, so that a partition that is down holds up no other.
func (o *Options) openQueues(partitions []string) (queues []*spool.Queue, err error) {
	capacity := o.Spool.Max / int64(len(partitions))
	if o.Spool.Dir != "" {
		return o.openLastingQueues(partitions, capacity)
	}
	for range partitions {
		if o.Live {
			queues = append(queues, spool.Temporary(capacity))
		} else {
			queues = append(queues, spool.InMemory())
		}
	}
	return queues, nil
}

// openLastingQueues opens the queues in Spool.Dir. It warns of all that earlier
// runs have left there, so that old records are neither sent nor kept back in silence.
func (o *Options) openLastingQueues(partitions []string, capacity int64) ([]*spool.Queue, error) {
	var names []string
	for _, name := range partitions {
		if o.Spool.Name != "" {
			name += "@" + url.PathEscape(o.Spool.Name)
		}
		names = append(names, name)
	}
	queues, strays, err := spool.Open(o.Spool.Dir, names, capacity)
	if err != nil {
		return nil, fmt.Errorf("open the spool: %w", err)
	}
	for _, q := range queues {
		if q.Waiting() > 0 {
			o.Warn(fmt.Errorf("an earlier run left %s of records in %s: they are sent first", inBytes(q.Waiting()), q.Path()))
		}
	}
	for _, s := range strays {
		o.Warn(fmt.Errorf("%s holds %s of records that this run does not send: publish with the --partition and --source in its name, or delete it",
			s.Path, inBytes(s.Waiting)))
	}
	return queues, nil
}

// closeSpool closes the queue, and returns an error that says what was dropped or is left unsent. The goroutines of p must have ended.
func (p *partitionPublisher) closeSpool() error {
	p.mu.Lock()
	defer p.mu.Unlock()
	var unsent error
	waiting := p.queue.Waiting()
	switch {
	case waiting > 0 && p.queue.Path() != "":
		unsent = fmt.Errorf("%s of records stay in %s, for the next publish with this --spool-dir", inBytes(waiting), p.queue.Path())
	case waiting > 0 && p.options.Live:
		unsent = fmt.Errorf("%s for partition %q had no acknowledgement, and may be lost: --spool-dir keeps such records for the next run",
			display.Count(p.spooled-p.acknowledged, "record"), p.partition)
	case waiting > 0:
		unsent = fmt.Errorf("not all records for partition %q were acknowledged", p.partition)
	}
	closeErr := p.queue.Close()
	if closeErr != nil {
		closeErr = fmt.Errorf("the newest of them may be lost: %w", closeErr)
	}
	return errors.Join(unsent, closeErr, p.skipped, p.overflow.total.asError())
}

func inBytes(n int64) string { return humanize.IBytes(uint64(n)) }
