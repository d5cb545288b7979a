package config

import (
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"
	"unicode/utf8"

	"github.com/availd/availd/internal/judge/profile"
	"github.com/availd/availd/internal/model/record"
	"github.com/availd/availd/internal/model/setting"
	"github.com/availd/availd/internal/source/probe"
)

// readProbes reads the list of probes. An item may be only a target.
func (c *Config) readProbes(list node) {
	lines := map[string]int{}
	bySourcePort := map[int64]probe.Target{}
	for _, n := range list.items() {
		target, ok := readProbe(n)
		if !ok {
			continue
		}
		if line, taken := lines[target.Name]; taken {
			n.failf("the probe on line %d is named %q too: give each its own name", line, target.Name)
		}
		other, shared := bySourcePort[target.SourcePort]
		needsOwnSocket := other.DSCP != target.DSCP || other.Interface != target.Interface
		if target.SourcePort != 0 && shared && needsOwnSocket {
			n.failf("%q has that source_port with another dscp or interface: give each of those its own port", other.Name)
		}
		lines[target.Name], bySourcePort[target.SourcePort] = n.line, target
		c.Probes = append(c.Probes, target)
	}
}

func readProbe(n node) (t probe.Target, ok bool) {
	faults := len(n.doc.faults)
	if n.isScalar() {
		t = valueOf(n, probe.ParseTarget)
	} else {
		t = readProbeKeys(n)
	}
	if len(n.doc.faults) > faults {
		return t, false
	}
	if err := checkProbe(&t); err != nil {
		n.failf("%v", err)
	}
	return t, true
}

func readProbeKeys(n node) (t probe.Target) {
	onlyFor := func(f field, protocols ...probe.Protocol) field {
		return field{f.key, func(n node) {
			if t.Protocol != "" && !slices.Contains(protocols, t.Protocol) {
				n.failf("does not apply to a probe by %s", t.Protocol)
				return
			}
			f.read(n)
		}}
	}
	readSize := func(n node) { n.scalar(setting.Count("size", &t.Size, t.Protocol.MinSize(), probe.MaxSize).Set) }
	// The target is read first, since it sets the defaults of the other keys.
	given := n.fields(
		field{"target", into(&t, probe.ParseTarget)},
		field{"name", into(&t.Name, anyText)},
		keyField(setting.Count("rate", &t.Rate, 1, probe.MaxRate)),
		field{"timeout", into(&t.Timeout, parseTimeout)},
		keyField(setting.Count("dscp", &t.DSCP, 0, 63)),
		field{"interface", into(&t.Interface, anyText)},
		onlyFor(field{"size", readSize}, probe.ICMP, probe.STAMP),
		onlyFor(keyField(setting.Count("source_port", &t.SourcePort, 1, 65535)), probe.STAMP),
		onlyFor(field{"refused", into(&t.RefusedIsAnswer, parseRefused)}, probe.TCP),
	)
	if !given["target"] {
		n.failf("needs a target, such as 192.0.2.1 or tcp://192.0.2.1:443")
	}
	return t
}

var interfaceName = regexp.MustCompile(`^[^\s/\x00]{0,15}$`)

func checkProbe(t *probe.Target) error {
	if t.Name == "" || len(t.Name) > record.MaxName || !utf8.ValidString(t.Name) {
		return fmt.Errorf("a probe's name must have from 1 to %d bytes of UTF-8", record.MaxName)
	}
	if !interfaceName.MatchString(t.Interface) {
		return fmt.Errorf("%.40q cannot be the name of an interface", t.Interface)
	}
	return t.Check()
}

// parseTimeout reads a time that may have a fraction. A bare number is in seconds, as everywhere in the configuration.
func parseTimeout(text string) (time.Duration, error) {
	withUnit := text
	if _, err := strconv.ParseFloat(text, 64); err == nil {
		withUnit += "s"
	}
	timeout, err := time.ParseDuration(withUnit)
	if err != nil || timeout < probe.MinTimeout || timeout > probe.MaxTimeout {
		return 0, fmt.Errorf("%q is not a time from %s to %.0fs, such as 2s or 500ms", text, probe.MinTimeout, probe.MaxTimeout.Seconds())
	}
	return timeout, nil
}

func parseRefused(text string) (isAnswer bool, err error) {
	if text != "answer" && text != "loss" {
		return false, fmt.Errorf("%q is neither loss nor answer", text)
	}
	return text == "answer", nil
}

// AddProbes adds probes as a command line gives them, each as TARGET or NAME=TARGET.
func (c *Config) AddProbes(args []string) error {
	taken := map[string]bool{}
	for _, t := range c.Probes {
		taken[t.Name] = true
	}
	for _, arg := range args {
		split := strings.LastIndexByte(arg, '=')
		t, err := probe.ParseTarget(arg[split+1:])
		if split >= 0 {
			t.Name = arg[:split]
		}
		if err == nil {
			err = checkProbe(&t)
		}
		if err == nil && taken[t.Name] {
			err = errors.New("another probe has that name: give each its own, as in NAME=TARGET")
		}
		if err != nil {
			return fmt.Errorf("%.100s: %w", arg, err)
		}
		taken[t.Name] = true
		c.Probes = append(c.Probes, t)
	}
	return nil
}

// Measured returns the names of all that the live sources are to measure, each after its kind.
func (c *Config) Measured() (names []string) {
	for _, t := range c.Probes {
		names = append(names, "probe "+t.Name)
	}
	for _, d := range c.SNMP.Devices {
		names = append(names, "snmp "+d.Name)
	}
	for _, f := range c.Prometheus {
		names = append(names, "prometheus "+f.Name)
	}
	return names
}

// ProbeAdvice tells of probes that the default profile judges by another method than theirs. That method was most likely chosen for other feeds.
func (c *Config) ProbeAdvice() []string {
	for _, t := range c.Probes {
		p := c.Policy.Find(t.Name).Profile
		if p.Name == profile.DefaultName && !p.Open && p.Method != probe.Method {
			return []string{fmt.Sprintf("probes such as %s are judged by %s, which the default profile chooses: for their usual method, give them a profile with method: %s",
				t.Name, p.Method, probe.Method)}
		}
	}
	return nil
}
