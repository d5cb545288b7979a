// Package profile says how each connection is judged: by which method, with
// which parameters, and under which rule.
package profile

import (
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/availd/availd/internal/method"
	"github.com/availd/availd/internal/model/record"
	"github.com/availd/availd/internal/model/setting"
)

// DefaultName is the name of the profile of connections that no rule gives another.
const DefaultName = "default"

// DefaultLateness is the lateness of a profile that sets none, in seconds.
const DefaultLateness = 2

// A Profile is a method with its parameters. It must not change once it is in a Policy.
type Profile struct {
	Name, Method string
	// Open says that the user has chosen no method, so that a feed may ask for the one that suits it.
	Open          bool
	Bidirectional bool
	Lateness      int64         // seconds that a record may trail a later one of its direction
	MaxSkew       int64         // seconds that a direction may trail its twin
	Quality       bool          // loss is counted even for a feed that gives no delays
	MaxDelay      time.Duration // a slower answer counts as lost; 0 if there is no such limit
	method.Traits
	Settings string // the keys on which its verdicts depend, spelt out, so that a change can be noticed

	params method.Method // the method, with the values of its keys
}

// New returns a profile with the defaults of the named method.
func New(name, methodName string) (*Profile, error) {
	build, ok := methods[methodName]
	if !ok {
		return nil, fmt.Errorf("unknown method %q: use one of %s", methodName, strings.Join(Methods(), ", "))
	}
	p := &Profile{Name: name, Method: methodName, Lateness: DefaultLateness, MaxSkew: 3600, params: build()}
	p.refresh()
	return p, nil
}

// NewOpen returns a profile that has the default method only for want of a choice.
func NewOpen(name string) *Profile {
	p, _ := New(name, DefaultMethod)
	p.Open = true
	return p
}

// As returns a copy of an open profile that has another method, with that method's defaults.
func (p *Profile) As(methodName string) (*Profile, error) {
	q, err := New(p.Name, methodName)
	if err != nil {
		return nil, err
	}
	q.Open, q.Lateness, q.MaxSkew = true, p.Lateness, p.MaxSkew
	q.Quality, q.MaxDelay = p.Quality, p.MaxDelay
	q.Bidirectional = p.Bidirectional && !q.Partial
	q.refresh()
	return q, nil
}

// ownsKey reports whether a key is one of p's method, rather than one that every profile has.
func (p *Profile) ownsKey(name string) bool {
	return slices.ContainsFunc(p.params.Keys(), func(key setting.Key) bool { return key.Name == name })
}

// keys returns the keys of the method, and then those that every profile has.
func (p *Profile) keys() []setting.Key {
	keys := append(p.params.Keys(), setting.Duration("lateness", &p.Lateness, 0, 3600), p.qualityKey(), p.maxDelayKey())
	if p.Partial { // shares of two directions do not add up
		return keys
	}
	return append(keys, setting.Switch("bidirectional", &p.Bidirectional), setting.Duration("max_skew", &p.MaxSkew, 1, 7*24*3600))
}

// qualityKey has no value while it is off, so that a replica of an earlier release can read a policy that does not use it.
func (p *Profile) qualityKey() setting.Key {
	key := setting.Switch("quality", &p.Quality)
	key.Get = func() string {
		if !p.Quality {
			return ""
		}
		return "true"
	}
	return key
}

func (p *Profile) maxDelayKey() setting.Key {
	return setting.Delay("max_delay", &p.MaxDelay, record.MaxDelay)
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
	keys := p.keys()
	i := slices.IndexFunc(keys, func(key setting.Key) bool { return key.Name == name })
	if i < 0 {
		return fmt.Errorf("method %s has no such key: it takes %s", p.Method, strings.Join(p.Keys(), ", "))
	}
	if err := keys[i].Set(text); err != nil {
		return err
	}
	if p.ownsKey(name) {
		p.Open = false
	}
	p.refresh()
	return nil
}

// Values returns every key that has a value, defaults included, in the form that Set reads.
// An open profile leaves out the keys of its method, since to set one would be to choose that method.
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

// refresh works out Traits and Settings, which follow from the keys. It must follow every change of a key.
func (p *Profile) refresh() {
	var text strings.Builder
	for _, key := range append(p.params.Keys(), p.maxDelayKey()) {
		if value := key.Get(); value != "" {
			fmt.Fprintf(&text, "%s=%s ", key.Name, value)
		}
	}
	fmt.Fprintf(&text, "bidirectional=%t", p.Bidirectional)
	p.Settings = text.String()
	p.Traits = p.params.Traits()
}

// NewMachine returns the state machine for one direction.
func (p *Profile) NewMachine() method.Machine { return p.params.New() }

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
