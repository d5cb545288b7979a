package collect

import (
	"context"
	"fmt"
	"os"
	"regexp"
	"strings"
	"testing"

	"go.uber.org/zap"

	"github.com/availd/availd/internal/app/config"
	"github.com/availd/availd/internal/ingest"
	"github.com/availd/availd/internal/ingest/ingesttest"
)

// probing returns a configuration with a probe for each name. They go to a port on loopback that hangs up.
func probing(t *testing.T, names ...string) *config.Config {
	cfg, err := config.Parse("", nil, config.Overrides{})
	ingesttest.Check(t, err)
	for _, name := range names {
		ingesttest.Check(t, cfg.AddProbes([]string{name + "=" + strings.Replace(ingesttest.UnreachableURL(t), "nats", "tcp", 1)}))
	}
	return cfg
}

func start(t *testing.T, bus *ingest.Bus, dir string, cfg *config.Config) (c *Collector, stop func()) {
	c = New(Options{
		Connect:    func() (*ingest.Bus, error) { return bus, nil },
		Partitions: []string{"main"}, Publisher: DefaultPublisher(dir), Log: zap.NewNop(),
	})
	c.Configure(cfg)
	ctx, cancel := context.WithCancel(t.Context())
	ended := make(chan error)
	go func() { ended <- c.Run(ctx) }()
	return c, func() {
		cancel()
		ingesttest.Check(t, <-ended)
	}
}

// awaitLog returns the records of the log once they match pattern.
func awaitLog(t *testing.T, bus *ingest.Bus, pattern string) (records string) {
	t.Helper()
	ingesttest.Until(t, func() error {
		records = ""
		for _, message := range ingesttest.Messages(t, bus, ingest.Log{Partition: "main"}.Stream()) {
			records += string(message.Data)
		}
		if !regexp.MustCompile(pattern).MatchString(records) {
			return fmt.Errorf("no %s in:\n%s", pattern, records)
		}
		return nil
	})
	return records
}

func TestAProbeThatIsTakenOutIsRetiredEvenDuringAStop(t *testing.T) {
	if testing.Short() {
		t.Skip("it waits for real seconds")
	}
	bus, dir := ingesttest.NewBus(t), t.TempDir()
	ingesttest.OpenLogs(t, bus, "main")
	c, stop := start(t, bus, dir, probing(t, "a", "b"))
	awaitLog(t, bus, `"conn":"a".*"judge_as":"y1563"`)
	awaitLog(t, bus, `"conn":"b"`)
	c.Configure(probing(t, "b"))
	awaitLog(t, bus, `"conn":"a".*"retire"(?s).*"conn":"b"`)
	stop()

	_, stop = start(t, bus, dir, probing(t))
	records := awaitLog(t, bus, `"conn":"b".*"retire"`)
	stop()
	_, afterFirstRetire, _ := strings.Cut(records, `"retire"`)
	if strings.Contains(afterFirstRetire, `"conn":"a"`) {
		t.Errorf("a record follows its connection's retire:\n%s", records)
	}
}

func TestWithNothingToMeasureNothingIsTouched(t *testing.T) {
	dir := t.TempDir()
	c, stop := start(t, nil, dir, probing(t))
	stop()
	files, err := os.ReadDir(dir)
	ingesttest.Check(t, err)
	if status := c.Status(); len(files) > 0 || len(status.Parts) > 0 || status.StandingBy {
		t.Errorf("got the files %v and the status %v", files, status)
	}
}

func TestDaemonsShareAJobOnlyIfTheyMeasureTheSame(t *testing.T) {
	ab, ba, other := jobName([]string{"a", "b"}), jobName([]string{"b", "a"}), jobName([]string{"ab"})
	if ab != ba || ab == other {
		t.Errorf("got %s, %s and %s", ab, ba, other)
	}
}
