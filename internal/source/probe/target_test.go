package probe

import (
	"fmt"
	"strings"
	"testing"
)

func TestParseTarget(t *testing.T) {
	for text, want := range map[string]string{
		"192.0.2.1":                  "icmp 192.0.2.1 0",
		"2001:DB8::1":                "icmp 2001:db8::1 0",
		"[2001:db8::1]":              "icmp 2001:db8::1 0",
		"::ffff:192.0.2.1":           "icmp 192.0.2.1 0",
		"fe80::1%eth0":               "icmp fe80::1 0 eth0",
		"icmp://edge-1.example.net.": "icmp edge-1.example.net. 0",
		"TCP://[2001:db8::1]:443/":   "tcp 2001:db8::1 443",
		"stamp://lyon":               "stamp lyon 862",
		"stamp://192.0.2.9:64364":    "stamp 192.0.2.9 64364",

		"192.0.2.1:443":        "a ping has no port: write 192.0.2.1, or tcp://192.0.2.1:443",
		"tcp://2001:db8::1":    "TCP needs a port, as in tcp://[2001:db8::1]:443",
		"tcp://a:https":        "the port is not a number",
		"tcp://a:0":            "the port is not a number",
		"https://example.net":  `"https" is no kind of probe`,
		"":                     "the host is neither",
		"192.0.2.0/24":         "the host is neither",
		"192.0.2.300":          "the host is neither",
		"192.0.2":              "the host is neither",
		"a b":                  "the host is neither",
		"0.0.0.0":              "0.0.0.0 is not the address of one host",
		"255.255.255.255":      "255.255.255.255 is not the address of one host",
		"stamp://[ff02::1]:86": "ff02::1 is not the address of one host",
	} {
		target, err := ParseTarget(text)
		got := strings.TrimSpace(fmt.Sprintln(target.Protocol, target.Host, target.Port, target.Interface))
		if err != nil {
			got = err.Error()[:min(len(want), len(err.Error()))]
		}
		if got != want {
			t.Errorf("%s: got %q, want %q", text, got, want)
		}
	}
}
