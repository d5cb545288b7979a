package config

import (
	"cmp"
	"errors"
	"fmt"
	"net"
	"net/netip"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/availd/availd/internal/ingest/access"
	"github.com/availd/availd/internal/judge/profile"
	"github.com/availd/availd/internal/model/setting"
	"github.com/availd/availd/internal/source/snmp"
)

func (c *Config) readSNMP(list node, dir string) {
	names := map[string]bool{}
	for _, n := range list.items() {
		device := readDevice(n, dir)
		if device.Name != "" && names[device.Name] {
			n.failf("%q is listed twice: give each device its own name", device.Name)
		}
		names[device.Name] = true
		c.SNMP.Devices = append(c.SNMP.Devices, device)
	}
}

func (c *Config) readTraps(n node) {
	given := n.fields(field{"listen", into(&c.SNMP.Traps, ParseListen)})
	if !given["listen"] {
		n.failf(`needs listen, such as ":1162"`)
	}
}

func readDevice(n node, dir string) snmp.Device {
	d := snmp.NewDevice()
	every, repetitions := int64(d.Every/time.Second), int64(d.Repetitions)
	given := n.fields(slices.Concat(
		[]field{
			{"name", into(&d.Name, parseDeviceName)},
			{"target", func(n node) { n.scalar(func(text string) error { return setAgent(&d, text) }) }},
			keyField(setting.Duration("every", &every, 1, 600)),
			{"timeout", into(&d.Timeout, parseRequestTimeout)},
			keyField(setting.Count("max_repetitions", &repetitions, 1, 100)),
			{"tables", listInto(&d.Tables, wordAmong(snmp.Tables()))},
			{"include", listInto(&d.Include, parseInterfaceGlob)},
			{"exclude", listInto(&d.Exclude, parseInterfaceGlob)},
			{"user", into(&d.User.Name, notEmpty)},
			{"context", into(&d.User.Context, notEmpty)},
			{"auth", into(&d.User.Auth, wordAmong(snmp.AuthProtocols()))},
			{"privacy", into(&d.User.Privacy, wordAmong(snmp.PrivacyProtocols()))},
		},
		secretFields("community", dir, &d.Community),
		secretFields("auth_password", dir, &d.User.AuthPassword),
		secretFields("privacy_password", dir, &d.User.PrivacyPassword),
	)...)
	d.Every, d.Repetitions = time.Duration(every)*time.Second, int(repetitions)
	d.Name = cmp.Or(d.Name, d.Host)
	if len(d.Name) > snmp.MaxDeviceName {
		n.failf("needs a name of at most %d bytes", snmp.MaxDeviceName)
	}
	if !given["target"] {
		n.failf("needs a target, such as 192.0.2.5")
	}
	checkAgentLogin(n, given)
	return d
}

// secretFields returns the two keys that may say where a secret is kept.
func secretFields(key, dir string, secret *access.Secret) []field {
	return []field{{key + "_file", fileIn(dir, &secret.File)}, {key + "_env", into(&secret.Env, notEmpty)}}
}

// checkAgentLogin requires exactly one login, and all its parts. A default would send a guess to the device.
func checkAgentLogin(n node, given map[string]bool) {
	has := func(secret string) bool { return given[secret+"_file"] || given[secret+"_env"] }
	for _, secret := range []string{"community", "auth_password", "privacy_password"} {
		if given[secret+"_file"] && given[secret+"_env"] {
			n.failf("has both %s_file and %[1]s_env: keep one", secret)
		}
	}
	for _, protocol := range []string{"auth", "privacy"} {
		if given[protocol] != has(protocol+"_password") {
			n.failf("needs %s together with %[1]s_password_file or %[1]s_password_env", protocol)
		}
	}
	forVersion3 := given["auth"] || given["privacy"] || given["context"]
	switch {
	case has("community") == given["user"]:
		n.failf("needs one login: community_file or community_env for version 2c, or user for version 3")
	case forVersion3 && !given["user"]:
		n.failf("auth, privacy and context belong to version 3, which takes user in place of a community")
	case given["privacy"] && !given["auth"]:
		n.failf("privacy needs auth too")
	}
}

func parseDeviceName(text string) (string, error) {
	if strings.Contains(text, "/") {
		return "", fmt.Errorf("%q has a /, which parts a device's name from its interface's: use another character", text)
	}
	return notEmpty(text)
}

var agentHostName = regexp.MustCompile(`^[\w.-]+$`)

// errAgent does not quote the target, since other programs take the community as a part of it.
var errAgent = errors.New(`is not a host with or without a port: write 192.0.2.5, edge1.example.net:161 or "[2001:db8::5]:161"`)

// setAgent gives a device the host and the port of a target.
func setAgent(d *snmp.Device, target string) error {
	host, port, err := net.SplitHostPort(target)
	if err != nil {
		host, port = strings.TrimSuffix(strings.TrimPrefix(target, "["), "]"), strconv.Itoa(int(d.Port))
	}
	_, notAnAddress := netip.ParseAddr(host)
	isHost := notAnAddress == nil || agentHostName.MatchString(host)
	number, err := strconv.ParseUint(port, 10, 16)
	if !isHost || err != nil || number == 0 {
		return errAgent
	}
	d.Host, d.Port = host, uint16(number)
	return nil
}

func parseRequestTimeout(text string) (time.Duration, error) {
	timeout, err := time.ParseDuration(text)
	if err != nil || timeout < 10*time.Millisecond || timeout > time.Minute {
		return 0, fmt.Errorf("%q is not a time from 10ms to 1m, such as 2s", text)
	}
	return timeout, nil
}

func parseInterfaceGlob(text string) (profile.Glob, error) {
	text, err := notEmpty(text)
	return profile.Glob(text), err
}

// wordAmong returns a parser of some words, in any case.
func wordAmong[T ~string](words []T) func(string) (T, error) {
	return func(text string) (T, error) {
		word := T(strings.ToLower(text))
		if !slices.Contains(words, word) {
			return "", fmt.Errorf("%q is not one of %v", text, words)
		}
		return word, nil
	}
}

// listInto returns a reader of one value or more, which take the place of *dst.
func listInto[T any](dst *[]T, parse func(string) (T, error)) func(node) {
	return func(n node) {
		*dst = nil
		for _, item := range n.oneOrMore() {
			*dst = append(*dst, valueOf(item, parse))
		}
	}
}
