package config

import (
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/availd/availd/internal/source/probe"
)

func TestProbesTakeTheirKeysAndTheirDefaults(t *testing.T) {
	c := parse(t, `probes:
  - 192.0.2.1
  - {name: lyon, rate: 10, timeout: 0.5, size: 200, dscp: 46, interface: eth1, source_port: 862, target: "stamp://192.0.2.9"}
  - {target: "tcp://shop:443", refused: answer, timeout: 300ms}`, Overrides{})
	if err := c.AddProbes([]string{"a=b=::1"}); err != nil {
		t.Fatal(err)
	}
	want := []probe.Target{
		{Name: "192.0.2.1", Protocol: probe.ICMP, Host: "192.0.2.1", Rate: 1, Timeout: 2 * time.Second, Size: 56},
		{Name: "lyon", Protocol: probe.STAMP, Host: "192.0.2.9", Port: 862, Rate: 10, Timeout: time.Second / 2, Size: 200, DSCP: 46, Interface: "eth1", SourcePort: 862},
		{Name: "tcp://shop:443", Protocol: probe.TCP, Host: "shop", Port: 443, Rate: 1, Timeout: 300 * time.Millisecond, Size: 56, RefusedIsAnswer: true},
		{Name: "a=b", Protocol: probe.ICMP, Host: "::1", Rate: 1, Timeout: 2 * time.Second, Size: 56},
	}
	if !slices.Equal(c.Probes, want) {
		t.Errorf("got  %+v\nwant %+v", c.Probes, want)
	}
	for arg, want := range map[string]string{"lyon=::1": "another probe has that name", "=::1": "must have from 1 to 200 bytes", "x=": "the host is neither"} {
		if err := c.AddProbes([]string{arg}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v", arg, err)
		}
	}
}

func TestFaultsOfProbesNameTheirLine(t *testing.T) {
	for item, want := range map[string]string{
		"a":                               `probes[1]: the probe on line 2 is named "a" too`,
		"{name: b}":                       "probes[1]: needs a target",
		"{target: 'udp://b'}":             `probes[1].target: "udp" is no kind of probe`,
		"{target: b, rate: 0.5}":          "probes[1].rate: \"0.5\" is not a whole number from 1 to 100",
		"{target: b, timeout: 2m}":        "probes[1].timeout: \"2m\" is not a time from 10ms to 60s",
		"{target: 'stamp://b', size: 40}": "probes[1].size: \"40\" is not a whole number from 44 to 9000",
		"{target: 'tcp://b:1', size: 99}": "probes[1].size: does not apply to a probe by tcp",
		"{target: b, refused: answer}":    "probes[1].refused: does not apply to a probe by icmp",
		"{target: b, interface: 'e 1'}":   `probes[1]: "e 1" cannot be the name of an interface`,
		"fe80::1":                         "probes[1]: a link-local address needs its interface",
	} {
		_, err := Parse("f", []byte("probes:\n- a\n- "+item), Overrides{})
		if err == nil || !strings.HasPrefix(err.Error(), "f:3: "+want) || strings.Contains(err.Error(), "\n") {
			t.Errorf("%s\n got %v\nwant %s", item, err, want)
		}
	}
}

func TestOneSourcePortCannotServeTwoClasses(t *testing.T) {
	_, err := Parse("f", []byte("probes: [{target: 'stamp://a', source_port: 862}, {target: 'stamp://b', source_port: 862, dscp: 46}]"), Overrides{})
	if err == nil || !strings.Contains(err.Error(), "give each of those its own port") {
		t.Errorf("got %v", err)
	}
}

func TestAMethodThatWasChosenForAllIsToldOfIfItJudgesProbes(t *testing.T) {
	for judging, want := range map[string]int{
		"": 0, "profiles: {default: {method: y1563}}": 0, "profiles: {default: {method: i357}}": 1,
		"profiles: {strict: {method: i357}}\nconnections: [{match: '*', profile: strict}]": 0,
	} {
		if got := parse(t, "probes: [a, b]\n"+judging, Overrides{}).Advice; len(got) != want {
			t.Errorf("%s: got %q", judging, got)
		}
	}
}
