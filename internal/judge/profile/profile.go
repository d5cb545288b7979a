// Package profile says how each connection is judged: by which method, with
// which parameters, and under which rule.
package profile

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/availd/availd/internal/frstate"
	"github.com/availd/availd/internal/method"
	"github.com/availd/availd/internal/method/exchange"
	"github.com/availd/availd/internal/method/sampled"
	"github.com/availd/availd/internal/method/transport"
	"github.com/availd/availd/internal/method/x25state"
	"github.com/availd/availd/internal/model/record"
	"github.com/availd/availd/internal/model/setting"
	"github.com/availd/availd/internal/sesatm"
)

var methods = map[string]func() method.Method{
	DefaultMethod:     sesatm.New,
	"x147-thresholds": frstate.NewThresholds,
	StatusMethod:      frstate.NewStatus,
	"x147-loopback":   frstate.NewLoopback,
	"x147-flr":        frstate.NewFLR,
	"x137":            x25state.New,
	"e550":            exchange.New,
	"y1563":           transport.NewY1563,
	"g826":            transport.NewG826,
	SampledMethod:     sampled.New,
}

// Methods lists the names of the methods.
func Methods() []string { return slices.Sorted(maps.Keys(methods)) }

// The profile of connections that no rule gives another, and the method of a
// profile that names none.
const (
	DefaultName   = "default"
	DefaultMethod = "i357"
)

// The methods that are chosen for feeds which DefaultMethod cannot judge.
const (
	StatusMethod  = "x147-status"
	SampledMethod = "sampled"
)

// DefaultLateness is that of a profile which sets none, in seconds.
const DefaultLateness = 2

// A Profile is a method with its parameters. It must not change once it is in a Policy.
type Profile struct {
	Name, Method string
	// Open says that the user has chosen no method, so that a feed may ask for the one that suits it.
	Open          bool
	Bidirectional bool
	Lateness      int64 // seconds that a record may trail a later one of its direction
	MaxSkew       int64 // seconds that a direction may trail its twin
	method.Traits
	Settings string // spells out the keys on which its verdicts depend

	judge method.Method
}

// New returns a profile with the defaults of the named method.
func New(name, methodName string) (*Profile, error) {
	build, ok := methods[methodName]
	if !ok {
		return nil, fmt.Errorf("unknown method %q: use one of %s", methodName, strings.Join(Methods(), ", "))
	}
	p := &Profile{Name: name, Method: methodName, Lateness: DefaultLateness, MaxSkew: 3600, judge: build()}
	p.describe()
	return p, nil
}

// NewOpen returns a profile that has the default method only for want of a choice.
func NewOpen(name string) *Profile {
	p, _ := New(name, DefaultMethod)
	p.Open = true
	return p
}

// As returns an open profile with another method in place of its own.
func (p *Profile) As(methodName string) (*Profile, error) {
	q, err := New(p.Name, methodName)
	if err != nil {
		return nil, err
	}
	q.Open, q.Lateness, q.MaxSkew = true, p.Lateness, p.MaxSkew
	q.Bidirectional = p.Bidirectional && !q.Partial
	q.describe()
	return q, nil
}

// ownsKey reports whether a key is one of p's method, rather than one that every profile has.
func (p *Profile) ownsKey(name string) bool {
	return slices.ContainsFunc(p.judge.Keys(), func(key setting.Key) bool { return key.Name == name })
}

func (p *Profile) keys() []setting.Key {
	keys := append(p.judge.Keys(), setting.Duration("lateness", &p.Lateness, 0, 3600))
	if p.Partial { // shares of two directions do not add up
		return keys
	}
	return append(keys, setting.Switch("bidirectional", &p.Bidirectional), setting.Duration("max_skew", &p.MaxSkew, 1, 7*24*3600))
}

// Keys lists the keys that p takes.
func (p *Profile) Keys() (names []string) {
	for _, key := range p.keys() {
		names = append(names, key.Name)
	}
	return names
}

// Set gives a key a value. After an error the key is as it was.
// To set a key of the method is to choose that method.
func (p *Profile) Set(name, text string) error {
	if name == "bidirectional" && p.Partial {
		if text == "false" {
			return nil
		}
		return fmt.Errorf("method %s judges one direction only", p.Method)
	}
	for _, key := range p.keys() {
		if key.Name == name {
			if err := key.Set(text); err != nil {
				return err
			}
			p.Open = p.Open && !p.ownsKey(name)
			p.describe()
			return nil
		}
	}
	return fmt.Errorf("method %s has no such key: it takes %s", p.Method, strings.Join(p.Keys(), ", "))
}

// Values returns every key that has a value, defaults included, in the form that Set reads.
// An open profile has none of its method's.
func (p *Profile) Values() map[string]string {
	values := map[string]string{}
	for _, key := range p.keys() {
		leftOpen := p.Open && p.ownsKey(key.Name)
		if text := key.Get(); text != "" && !leftOpen {
			values[key.Name] = text
		}
	}
	return values
}

// describe brings what follows from the keys up to date.
func (p *Profile) describe() {
	var text strings.Builder
	for _, key := range p.judge.Keys() {
		if value := key.Get(); value != "" {
			fmt.Fprintf(&text, "%s=%s ", key.Name, value)
		}
	}
	p.Traits, p.Settings = p.judge.Traits(), fmt.Sprintf("%sbidirectional=%t", &text, p.Bidirectional)
}

// NewMachine returns the state machine for one direction.
func (p *Profile) NewMachine() method.Machine { return p.judge.New() }

// Reads reports whether p's method reads records of a kind.
func (p *Profile) Reads(e record.Event) bool {
	return e == record.NoEvent || e == record.EventRetire || slices.Contains(p.Events, e)
}

// Check returns why r is invalid under p, if it is.
func (p *Profile) Check(r *record.Record) error {
	if r.Dir == record.Reverse && !p.Bidirectional {
		if p.Partial {
			return fmt.Errorf("dir is rev, but method %s judges one direction only", p.Method)
		}
		return fmt.Errorf("dir is rev, but profile %q judges one direction: set bidirectional: true there", p.Name)
	}
	if r.Seconds > p.MaxSeconds {
		return fmt.Errorf("seconds is %d, but profile %q (%s) takes at most %d: %s", r.Seconds, p.Name, p.Method, p.MaxSeconds, p.LengthAdvice(r.Seconds, r.Counts.Given))
	}
	return nil
}

// LongestInterval returns how far apart two readings of a cumulative counter may be.
func (p *Profile) LongestInterval() int64 {
	if p.Bridge != method.NoLimit {
		return p.Bridge + 1
	}
	return p.MaxSeconds
}
