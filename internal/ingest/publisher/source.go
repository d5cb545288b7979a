package publisher

import (
	"cmp"
	"crypto/rand"
	"fmt"
	"io"
	"net"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"sync"
	"time"

	"github.com/cespare/xxhash/v2"
	"github.com/nats-io/nats.go"

	"github.com/availd/availd/internal/ingest"
	"github.com/availd/availd/internal/model/record"
)

const (
	// historyAge is the age beyond which files without heartbeats are taken for history, not for a collector's latest.
	historyAge = 10 * time.Minute

	// sourceFile is the file in a spool directory that holds the default source of its collector.
	sourceFile = "source"
)

// A Preview sums up the first records of a run, as far as they bear on its default source.
type Preview struct {
	heartbeats, statuses, others bool
	end                          int64 // the first second after the newest record
}

// Add notes r, unless it names a source of its own.
func (p *Preview) Add(r *record.Record) {
	if len(r.Source) > 0 {
		return
	}
	p.end = max(p.end, r.End())
	switch {
	case r.Event == record.EventHeartbeat:
		p.heartbeats = true
	case r.Event.Status() != record.NoStatus:
		p.statuses = true
	default:
		p.others = true
	}
}

func (p *Preview) isHistory(now time.Time) bool {
	hasRecords := p.statuses || p.others
	return hasRecords && !p.heartbeats && p.end < now.Add(-historyAge).Unix()
}

// isPartOfACollector reports whether the run has only statuses, as a trap handler has, or only heartbeats.
// Each needs the other under the same source, so such a run must not be set apart.
func (p *Preview) isPartOfACollector() bool {
	return !p.others && p.statuses != p.heartbeats
}

// A SourceClaim finds the source of a run that was given none.
//
// That is the host's name wherever it can be, because a connection that has fallen silent stays with the
// source of its last record, and only heartbeats under that name show its outage. But a heartbeat vouches
// for all the connections of its source, so records that a live pipe does not watch must have another name.
type SourceClaim struct {
	usual      string // the host's name, or the one that the spool directory remembers
	remembered bool
	port       string // a server has many names and addresses, so only another port shows that it is another one
	live       bool
	spoolDir   string

	// A signal may end the run, and so call Release, while its reader is in Choose.
	mu   sync.Mutex
	lock io.Closer // is nil unless this run holds usual, which only a live one does
}

// A DefaultSource is the name that a SourceClaim has chosen.
type DefaultSource struct {
	Name      string
	Reason    string // why Name is not the host's name, or "" if it is
	Displaced bool   // a live pipe has the name that the run would have had
}

// ClaimSource begins the choice of a source for a publisher to the servers at urls. A live run
// takes its usual name at once, since its pipe may be silent for long. The caller must Release the claim.
func ClaimSource(urls string, options Options) *SourceClaim {
	remembered := rememberedSource(options.Spool.Dir)
	c := &SourceClaim{
		usual: cmp.Or(remembered, HostName()), remembered: remembered != "",
		port: firstPort(urls), live: options.Live, spoolDir: options.Spool.Dir,
	}
	if c.live {
		c.hold()
	}
	return c
}

// Choose settles the source. An error says only that the spool directory will not remember it.
func (c *SourceClaim) Choose(preview Preview, now time.Time) (DefaultSource, error) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if !c.live {
		return c.chooseForFiles(preview, now), nil
	}
	chosen := c.chooseForPipe(preview)
	if c.spoolDir == "" || c.remembered {
		return chosen, nil
	}
	if err := os.WriteFile(filepath.Join(c.spoolDir, sourceFile), []byte(chosen.Name+"\n"), 0o600); err != nil {
		return chosen, fmt.Errorf("the next run may have another source, unless you give --source: %w", err)
	}
	return chosen, nil
}

const reasonDisplaced = "another publish on this host is reading a pipe under the usual name"

func (c *SourceClaim) chooseForFiles(preview Preview, now time.Time) DefaultSource {
	switch {
	case preview.isHistory(now):
		return DefaultSource{Name: c.usual + ".files", Reason: "the input is old and has no heartbeats"}
	case !preview.isPartOfACollector() && isLockedOnHost(c.lockName()):
		return DefaultSource{Name: c.usual + ".files", Reason: reasonDisplaced, Displaced: true}
	default:
		return c.usualSource()
	}
}

func (c *SourceClaim) chooseForPipe(preview Preview) DefaultSource {
	// The run that had the name when this one began may have ended since.
	hasUsualName := c.hold()
	if hasUsualName || preview.isPartOfACollector() {
		return c.usualSource()
	}
	if c.spoolDir == "" || c.remembered {
		return DefaultSource{Name: c.usual + ".run-" + rand.Text()[:10], Reason: reasonDisplaced, Displaced: true}
	}
	dir, _ := filepath.Abs(c.spoolDir) // If this fails, opening the spool fails too, and says why.
	c.usual += fmt.Sprintf(".spool-%08x", uint32(xxhash.Sum64String(dir)))
	c.hold()
	return DefaultSource{Name: c.usual, Reason: reasonDisplaced, Displaced: true}
}

func (c *SourceClaim) usualSource() DefaultSource {
	if c.usual == HostName() {
		return DefaultSource{Name: c.usual}
	}
	return DefaultSource{Name: c.usual, Reason: "that is the name in " + filepath.Join(c.spoolDir, sourceFile)}
}

// hold takes the usual name if it is free, and reports whether this run has it.
func (c *SourceClaim) hold() bool {
	if c.lock == nil {
		c.lock = lockOnHost(c.lockName())
	}
	return c.lock != nil
}

func (c *SourceClaim) lockName() string {
	return fmt.Sprintf("availd-source-%x", xxhash.Sum64String(c.usual+" "+c.port))
}

// Release lets a later run have the name.
func (c *SourceClaim) Release() {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.lock != nil {
		_ = c.lock.Close() // The claim ends with the process at the latest.
	}
}

// rememberedSource returns the name that a spool directory holds, or "" if it has no valid one.
func rememberedSource(spoolDir string) string {
	if spoolDir == "" {
		return ""
	}
	text, err := os.ReadFile(filepath.Join(spoolDir, sourceFile))
	name := strings.TrimSpace(string(text))
	if err != nil || ingest.CheckSource(name) != nil {
		return ""
	}
	return name
}

// HostName returns the name of this host, or a fixed one if that cannot be part of a subject.
func HostName() string {
	host, err := os.Hostname()
	if err != nil || ingest.CheckSource(host) != nil {
		return "publish"
	}
	return host
}

// firstPort returns the port of the first server in a list of URLs.
func firstPort(urls string) string {
	first, _, _ := strings.Cut(ingest.Redact(urls), ",")
	_, address, hasScheme := strings.Cut(first, "://")
	if !hasScheme {
		address = first
	}
	_, port, _ := net.SplitHostPort(strings.Trim(address, " /")) // Without a port, the default applies.
	return cmp.Or(port, strconv.Itoa(nats.DefaultPort))
}
