package config

import (
	"cmp"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/availd/availd/internal/judge/profile"
	"github.com/availd/availd/internal/sla/contract"
	"github.com/availd/availd/internal/sla/notice"
	"github.com/availd/availd/internal/wire/charset"
)

const (
	maxNoticeBytes = 16 << 20
	horizonYears   = 10 // for a recurrence without an end
)

// A noticeSource is an entry of maintenance with the key ics.
type noticeSource struct {
	patterns []string
	match    []profile.Glob // nil if it has none of its own
	zone     *time.Location
	grounds  contract.Grounds // for the notices that give none
}

// A noticeFile is the text of a file of notices, as it was last read.
type noticeFile struct {
	path, text string
	source     *noticeSource
}

// A Notice is a maintenance notice that is in force, and the connections that it applies to.
type Notice struct {
	notice.Notice
	Match []profile.Glob // if it names no objects

	grounds contract.Grounds
}

// noticePaths returns the files of each source, and a text that changes when any of them does.
func (t *terms) noticePaths() (files [][]string, state string) {
	var text strings.Builder
	for _, source := range t.sources {
		var paths []string
		for _, pattern := range source.patterns {
			found, _ := filepath.Glob(pattern) // the pattern has been checked
			for _, path := range found {
				// To open and close a ledger would take SQLite's lock from a daemon that has it open.
				isLedger := strings.Contains(filepath.Base(path), ".sqlite")
				info, err := os.Stat(path)
				if err == nil && info.Mode().IsRegular() && !isLedger {
					paths = append(paths, path)
					fmt.Fprintln(&text, path, info.Size(), info.ModTime().UnixNano())
				}
			}
		}
		files = append(files, paths)
	}
	return files, text.String()
}

// Refreshed returns c with the notices that its files hold now, or nil if they have not changed.
func (c *Config) Refreshed() *Config {
	_, state := c.terms.noticePaths()
	if state == c.noticeState {
		return nil
	}
	fresh := *c
	fresh.makeContract()
	return &fresh
}

// makeContract makes c's contract from its terms and from the notices that their files hold now.
func (c *Config) makeContract() {
	c.Warnings = slices.Clone(c.terms.warnings)
	c.readNoticeFiles()
	notices, warnings := noticesInForce(c.noticeFiles, time.Now().AddDate(horizonYears, 0, 0))
	c.Notices, c.Warnings = notices, append(c.Warnings, warnings...)

	var maintenance []contract.Maintenance
	for _, n := range notices {
		if n.Void == "" {
			maintenance = append(maintenance, contract.Maintenance{Match: n.Match, Names: n.Objects, Once: n.Windows, Grounds: n.grounds})
		}
	}
	c.Contract = c.terms.contract(maintenance)
}

// noticesInForce returns the latest versions of the notices in some files, with their windows up to horizon.
func noticesInForce(files []noticeFile, horizon time.Time) (notices []Notice, warnings []string) {
	var all []notice.Notice
	var sources []*noticeSource // of each of all
	for _, file := range files {
		parsed, passedOver := notice.Parse(file.path, file.text, notice.Options{Zone: file.source.zone, Zones: ParseZone, Horizon: horizon})
		all, warnings = append(all, parsed...), append(warnings, passedOver...)
		sources = append(sources, slices.Repeat([]*noticeSource{file.source}, len(parsed))...)
	}
	inForce, doubts := notice.InForce(all)
	warnings = append(warnings, doubts...)

	for _, i := range inForce {
		n, match, fallback := Notice{Notice: all[i]}, sources[i].match, sources[i].grounds
		n.grounds = contract.Grounds{Source: contract.FromNotice, Reason: cmp.Or(n.Summary, fallback.Reason), Ticket: cmp.Or(n.Ticket(), fallback.Ticket)}
		switch {
		case n.Void != "": // It is listed, but excludes no time.
		case !n.Named && match == nil:
			warnings = append(warnings, fmt.Sprintf("%s:%d: the notice names no connection, and is passed over: give its entry a match", n.File, n.Line))
			continue
		case !n.Named:
			n.Match = match
		case match != nil:
			// A provider's notice may excuse only the connections that its entry matches.
			n.Objects = slices.DeleteFunc(n.Objects, func(name string) bool {
				return !slices.ContainsFunc(match, func(g profile.Glob) bool { return g.Matches(name) })
			})
		}
		notices = append(notices, n)
	}
	return notices, warnings
}

// readNoticeFiles reads the files of every source. One that cannot be read is only a warning.
func (c *Config) readNoticeFiles() {
	files, state := c.terms.noticePaths()
	c.noticeFiles, c.noticeState = nil, state
	for i, paths := range files {
		source := &c.terms.sources[i]
		if len(paths) == 0 {
			c.warnf("no file matches %s yet", strings.Join(source.patterns, " or "))
		}
		for _, path := range paths {
			text, err := readNotice(path)
			if err != nil {
				c.warnf("%s is passed over: %v", path, err)
				continue
			}
			c.noticeFiles = append(c.noticeFiles, noticeFile{path, text, source})
		}
	}
}

func (c *Config) warnf(format string, args ...any) {
	c.Warnings = append(c.Warnings, fmt.Sprintf(format, args...))
}

func readNotice(path string) (string, error) {
	f, err := os.Open(path)
	if err != nil {
		return "", err
	}
	defer func() { _ = f.Close() }() // it was only read
	text, err := io.ReadAll(io.LimitReader(charset.Unicode(f), maxNoticeBytes+1))
	if len(text) > maxNoticeBytes {
		err = fmt.Errorf("it is larger than the limit of %d MiB", maxNoticeBytes>>20)
	}
	return string(text), err
}
