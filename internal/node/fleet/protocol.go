package fleet

import (
	"bytes"
	"encoding/gob"
	"time"

	"github.com/availd/availd/internal/judge/profile"
	"github.com/availd/availd/internal/method"
	"github.com/availd/availd/internal/model/quality"
	"github.com/availd/availd/internal/model/record"
	"github.com/availd/availd/internal/model/timeline"
	"github.com/availd/availd/internal/node/partition"
	"github.com/availd/availd/internal/sla/rank"
)

// What daemons say to each other is in gob, which lets versions differ in their
// fields. A field keeps its name and its meaning for as long as the subjects keep their version.

// A greeting is what a holder first says of its partition.
type greeting struct {
	Covered   timeline.Range
	Following bool
	Stamp     time.Time
	Lineage   uint64
	Doubles   string // describes the partition's misplaced connections, if it has any
	Zone      string // of the holder's configuration; empty from a daemon that keeps no journal
}

// A question asks one thing: exactly one of its first ten fields is set.
type question struct {
	Each    *selection
	Rank    *rank.Census
	Spans   *spansQuestion
	Bins    *binsQuestion
	Names   *struct{ From int }
	Rejects bool
	Sums    bool
	Former  bool   // asks for the former names of all connections
	Knows   string // the answer has this name if it is that of a path, or of an expected connection
	Journal bool   // asks the holder to store the journal's latest entries in its ledgers

	Version int // the latest of package pack that the asker loads; 0 stands for 1
}

type spansQuestion struct {
	Conn        string
	Perspective timeline.Perspective
	timeline.Range
}

type binsQuestion struct {
	Conn  string
	Dir   record.Dir
	Width quality.Width
	timeline.Range
}

// A part is one piece of an answer. The answer to Each has a part for each connection, and any other has one part.
type part struct {
	Rule     *rule // of this view and those that follow
	View     []byte
	Version  int // of package pack, for View; 0 stands for 1
	Chunks   [timeline.NumPerspectives][]timeline.Chunk
	Quarters [record.Reverse + 1][]timeline.Chunk
	Ranking  *rank.Ranking
	Names    []string
	Former   map[string][]string
	Rejects  []partition.Reject
	Sums     *Sums
}

// A rule is as much of a profile.Rule as queries need.
type rule struct {
	Profile, Method, Settings, Group string
	Labels                           map[string]string
	Service, Partial, Samples        bool
}

func newRule(r *profile.Rule) *rule {
	p := r.Profile
	return &rule{
		Profile: p.Name, Method: p.Method, Settings: p.Settings, Group: r.Group, Labels: r.Labels,
		Service: p.Service, Partial: p.Partial, Samples: p.Samples,
	}
}

func (r *rule) profileRule() *profile.Rule {
	return &profile.Rule{Group: r.Group, Labels: r.Labels, Profile: &profile.Profile{
		Name: r.Profile, Method: r.Method, Settings: r.Settings,
		Traits: method.Traits{Service: r.Service, Partial: r.Partial, Samples: r.Samples},
	}}
}

// topic is the one on which the holders of a partition answer.
func topic(partition string) string { return "partition." + partition }

func gobEncode[T any](value T) ([]byte, error) {
	var data bytes.Buffer
	err := gob.NewEncoder(&data).Encode(value)
	return data.Bytes(), err
}
