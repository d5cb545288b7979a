package config

import (
	"fmt"
	"path/filepath"
	"reflect"
	"strings"
	"testing"
	"time"

	"github.com/availd/availd/internal/ingest/access"
	"github.com/availd/availd/internal/judge/profile"
	"github.com/availd/availd/internal/source/snmp"
)

func TestSNMPDevices(t *testing.T) {
	c, err := Parse(filepath.Join("etc", "f"), []byte(`
traps: {listen: ":1162"}
snmp:
  - {target: "2001:db8::5", community_file: edge.secret}
  - {name: core, target: "core.example:1161", every: 5m, timeout: 500ms, max_repetitions: 25, tables: [atm, frame-relay], include: "Se*",
     exclude: [a, b], user: ops, context: vrf, auth: SHA256, auth_password_env: A, privacy: aes, privacy_password_env: P}
`), Overrides{})
	if err != nil {
		t.Fatal(err)
	}
	want := snmp.Settings{Traps: ":1162", Devices: []snmp.Device{{
		Name: "2001:db8::5", Host: "2001:db8::5", Port: 161, Community: access.Secret{File: filepath.Join("etc", "edge.secret")},
		Every: 30 * time.Second, Timeout: 2 * time.Second, Repetitions: 10, Tables: []snmp.Table{snmp.Interfaces},
	}, {
		Name: "core", Host: "core.example", Port: 1161, Every: 5 * time.Minute, Timeout: 500 * time.Millisecond, Repetitions: 25,
		Tables: []snmp.Table{snmp.ATM, snmp.FrameRelay}, Include: []profile.Glob{"Se*"}, Exclude: []profile.Glob{"a", "b"},
		User: snmp.User{
			Name: "ops", Context: "vrf", Auth: "sha256", Privacy: "aes", AuthPassword: access.Secret{Env: "A"}, PrivacyPassword: access.Secret{Env: "P"},
		},
	}}}
	if !reflect.DeepEqual(c.SNMP, want) {
		t.Errorf("\n got %+v\nwant %+v", c.SNMP, want)
	}
}

func TestFaultsOfSNMPDevices(t *testing.T) {
	for keys, want := range map[string]string{
		"target: a":                                                 "f:1: snmp[0]: needs one login",
		"target: a, user: u, community_env: C":                      "needs one login",
		"target: a, community: hunter2":                             "snmp[0].community: unknown key",
		"target: hunter2@a, user: u":                                "snmp[0].target: is not a host",
		"target: 'a:0', user: u":                                    "is not a host",
		"user: u":                                                   "needs a target",
		"target: a, user: u}, {target: a, user: v":                  `snmp[1]: "a" is listed twice`,
		"target: a, user: u, name: a/b":                             "has a /",
		"target: a, user: u, tables: [ports]":                       "is not one of [interfaces frame-relay atm]",
		"target: a, user: u, every: 0s":                             "use 1s to 10m",
		"target: a, user: u, timeout: 2":                            "such as 2s",
		"target: a, user: u, auth: sha":                             "needs auth together with auth_password_file or auth_password_env",
		"target: a, user: u, privacy: aes, privacy_password_env: P": "privacy needs auth",
		"target: a, community_env: C, context: x":                   "belong to version 3",
		"target: a, community_env: C, community_file: f":            "has both community_file and community_env",
	} {
		_, err := Parse("f", []byte("snmp: [{"+keys+"}]"), Overrides{})
		got := fmt.Sprint(err)
		if !strings.Contains(got, want) || strings.Contains(got, "hunter2") {
			t.Errorf("%s:\n got %s\nwant %s", keys, got, want)
		}
	}
}
