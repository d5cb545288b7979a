package prometheus

import (
	"encoding/json"
	"fmt"
	"maps"
	"os"

	"github.com/availd/availd/internal/source/prometheus/series"
)

// ends hold the second after the last record of each connection. They outlast the process, since
// one that may only publish cannot ask the log.
type ends struct {
	path    string
	seconds map[string]int64
}

// all reads the file when it is first needed. Without a sound one, the source begins as it did the first time.
func (e *ends) all() map[string]int64 {
	if e.seconds == nil {
		text, _ := os.ReadFile(e.path)
		_ = json.Unmarshal(text, &e.seconds)
	}
	if e.seconds == nil {
		e.seconds = map[string]int64{}
	}
	return e.seconds
}

func (e *ends) save() error {
	text, err := json.Marshal(e.all())
	if err != nil {
		return err
	}
	if err := os.WriteFile(e.path+".new", text, 0o600); err != nil {
		return err
	}
	return os.Rename(e.path+".new", e.path)
}

// advance takes the ends of some connections, and moves them past a batch.
func (s *Source) advance(b *series.Batch, ends map[string]int64) {
	for _, sample := range b.Samples {
		conn := string(b.Conn(sample))
		ends[conn] = max(ends[conn], sample.Milli/1000+1)
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	maps.Copy(s.ends.all(), ends)
}

// saveEnds leaves out the connections that have been retired.
func (s *Source) saveEnds() error {
	s.mu.Lock()
	defer s.mu.Unlock()
	maps.DeleteFunc(s.ends.all(), func(_ string, end int64) bool { return !s.mayGoOn(end) })
	if err := s.ends.save(); err != nil {
		return fmt.Errorf("note how far it has come, so that a restart repeats nothing: %w", err)
	}
	return nil
}
