// Package config turns the YAML of a configuration file into validated values, and
// reports every fault of a file at once, each with its line and a remedy.
package config

import (
	"cmp"
	"errors"
	"fmt"
	"net"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"
	_ "time/tzdata" // a fresh machine or container may have no zone database

	"github.com/availd/availd/internal/ingest/access"
	"github.com/availd/availd/internal/judge/profile"
	"github.com/availd/availd/internal/model/calendar"
	"github.com/availd/availd/internal/sla/contract"
	"github.com/availd/availd/internal/source/format"
	"github.com/availd/availd/internal/source/probe"
	"github.com/availd/availd/internal/source/prometheus"
	"github.com/availd/availd/internal/source/snmp"
	"github.com/availd/availd/internal/wire/codec"
)

// Defaults that clients share with the daemon.
const (
	DefaultHTTP      = "127.0.0.1:9357"
	DefaultNATS      = "127.0.0.1:4222"
	DefaultPartition = "main"
)

// Config is a valid configuration.
type Config struct {
	Empty       bool // the file has only comments, if anything
	DataDir     string
	Zone        *time.Location
	Partitions  []string
	HTTPListen  string
	WebConfig   string   // the file that gives HTTP its TLS and passwords; may be empty
	ExternalURL string   // at which people reach the status page; may be empty
	Editors     []string // the logins of WebConfig that may write to the journal
	Webhooks    Webhooks
	NATS        NATS
	Policy      *profile.Policy
	Contract    *contract.Contract
	Inventory   Inventory
	Periods     []calendar.Period // of the gauges
	Advice      []string          // settings that are valid but may surprise
	FileInput   codec.Input       // for CSV and JSON files

	Probes     []probe.Target
	SNMP       snmp.Settings
	Prometheus []prometheus.Follow
	Syslog     []format.Message

	Notices  []Notice // the maintenance notices in force
	Warnings []string // about the rules, the inventory and the notices

	// Refreshed makes the contract again from these.
	terms       *terms
	noticeFiles []noticeFile
	noticeState string // the names, sizes and times of the notices' files when they were read
}

// Overrides are the flags that change the default profile. An empty one changes nothing.
type Overrides struct{ Method, Block string }

// A FlagError is a fault in the Overrides rather than in the file.
type FlagError struct{ error }

// Load reads the file at path. With no path, everything has its default.
func Load(path string, flags Overrides) (*Config, error) {
	var text []byte
	if path != "" {
		var err error
		if text, err = os.ReadFile(path); err != nil {
			return nil, fmt.Errorf("read the configuration: %w", err)
		}
	}
	return Parse(path, text, flags)
}

// Parse reads a configuration. Its error has a line for each fault, which starts with name.
func Parse(name string, text []byte, flags Overrides) (*Config, error) {
	root, err := parseYAML(name, text)
	if err != nil {
		return nil, err
	}
	c := &Config{
		Empty: root.doc.empty, DataDir: "availd-data", Zone: time.UTC, Partitions: []string{DefaultPartition},
		HTTPListen: DefaultHTTP, NATS: NATS{Listen: DefaultNATS, MaxAge: 24 * 3600, Login: access.NewLogin()},
		Periods: []calendar.Period{calendar.Month, calendar.Total},
	}
	dir := filepath.Dir(name)
	judging := newJudging()
	terms := &terms{config: c, dir: dir, profiles: judging.profiles}
	// The keys are read in this order: schedules and maintenance need the time zone, and connections need the schedules and the profiles.
	root.fields(append([]field{
		{"timezone", into(&c.Zone, ParseZone)},
		{"schedules", terms.readSchedules},
		{"contracts", terms.readContracts},
		{"maintenance", terms.readMaintenance},
		{"paths", func(n node) { terms.paths = readPaths(n) }},
		{"inventory", fileIn(dir, &c.Inventory.File)},
		{"metrics", func(n node) { n.fields(field{"periods", c.readPeriods}) }},
		{"snmp", func(n node) { c.readSNMP(n, dir) }},
		{"traps", c.readTraps},
		{"prometheus", func(n node) { c.readPrometheus(n, dir) }},
		{"syslog", c.readSyslog},
		{"data_dir", into(&c.DataDir, notEmpty)},
		{"partitions", c.readPartitions},
		{"http", func(n node) {
			n.fields(field{"listen", into(&c.HTTPListen, ParseListen)}, field{"web_config_file", fileIn(dir, &c.WebConfig)},
				field{"external_url", into(&c.ExternalURL, parseExternalURL)}, field{"editors", c.readEditors})
		}},
		{"probes", c.readProbes},
		{"webhooks", func(n node) { c.Webhooks = readWebhooks(n, dir) }},
		{"nats", func(n node) { c.NATS.read(n, dir) }},
	}, judging.fields(terms)...)...)
	fileErr := root.doc.err()
	if fileErr == nil {
		fileErr = terms.readCircuits(root.doc)
	}
	c.Policy, err = judging.policy(terms.judgingRules(), flags)
	if err := cmp.Or(err, fileErr); err != nil {
		return nil, err
	}
	terms.checkCharges()
	c.terms, c.FileInput = terms, judging.fileInput
	c.makeContract()
	c.Advice = append(judging.advice(), c.ProbeAdvice()...)
	if c.NATS.MaxBytes != 0 && c.NATS.MaxBytes < 16<<20 {
		c.Advice = append(c.Advice, "nats.max_bytes holds only a few messages of 1 MiB, so a burst can be dropped before it is read")
	}
	return c, nil
}

// MayReplace returns why a reload must not put c in the place of old.
func (c *Config) MayReplace(old *Config) error {
	if c.Empty && !old.Empty {
		return errors.New("the file is empty, as while an editor or a copy is writing it: to drop every setting, write {} in it")
	}
	if c.Inventory.File != "" && c.Inventory.Circuits == 0 && old.Inventory.Circuits > 0 {
		return fmt.Errorf("%s lists no circuit, as while it is being written: to drop them all, take the key inventory out", c.Inventory.File)
	}
	return nil
}

func (c *Config) readPartitions(n node) {
	c.Partitions = nil
	for _, item := range n.oneOrMore() {
		name := valueOf(item, ParsePartition)
		if name != "" && slices.Contains(c.Partitions, name) {
			item.failf("%q is listed twice", name)
		}
		c.Partitions = append(c.Partitions, name)
	}
}

func (c *Config) readPeriods(n node) {
	c.Periods = nil
	for _, item := range n.items() {
		period := valueOf(item, calendar.ParsePeriod)
		if !slices.Contains(c.Periods, period) {
			c.Periods = append(c.Periods, period)
		}
	}
}

func notEmpty(text string) (string, error) {
	if text == "" {
		return "", errors.New("is empty: give it a value, or leave it out")
	}
	return text, nil
}

// ParseZone returns the time zone of that name.
func ParseZone(name string) (*time.Location, error) {
	zone, err := time.LoadLocation(name)
	if err != nil || name == "" {
		return nil, fmt.Errorf("unknown time zone %q: use a name such as UTC or Europe/Paris", name)
	}
	return zone, nil
}

// ParseListen checks an address to listen on. Port 0 picks a free one.
func ParseListen(text string) (string, error) {
	_, port, err := net.SplitHostPort(text)
	if err == nil {
		_, err = strconv.ParseUint(port, 10, 16)
	}
	if err != nil {
		withoutLogin := text[strings.LastIndexByte(text, '@')+1:]
		return "", fmt.Errorf("%q is not an address to listen on: write host:port, such as %s", withoutLogin, DefaultHTTP)
	}
	return text, nil
}

// A partition's name goes into subjects, and the names of a stream and a file.
var partitionName = regexp.MustCompile(`^[A-Za-z0-9_-]{1,64}$`)

// ParsePartition checks the name of a partition.
func ParsePartition(name string) (string, error) {
	if !partitionName.MatchString(name) {
		return "", fmt.Errorf("%q is not a partition name: use up to 64 letters, digits, _ and -", name)
	}
	return name, nil
}
