package config

import (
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
}

// A Notice is a maintenance notice that is in force, and the connections that it applies to.
type Notice struct {
	notice.Notice
	Match []profile.Glob // if it names no objects
}

// noticeFiles returns the files of each source, and a text that changes when any of them does.
func (t *terms) noticeFiles() (files [][]string, state string) {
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
	_, state := c.terms.noticeFiles()
	if state == c.noticeState {
		return nil
	}
	fresh := *c
	fresh.makeContract()
	return &fresh
}

// makeContract makes c's contract from its terms and from the notices that their files hold now.
func (c *Config) makeContract() {
	c.Notices, c.Warnings = nil, nil
	all, sources := c.readNotices()
	inForce, doubts := notice.InForce(all)
	c.Warnings = append(c.Warnings, doubts...)

	maintenance := slices.Clone(c.terms.maintenance)
	for _, i := range inForce {
		n, match := Notice{Notice: all[i]}, sources[i].match
		switch {
		case n.Void != "":
			c.Notices = append(c.Notices, n) // it is listed, but excludes no time
			continue
		case !n.Named && match == nil:
			c.warnf("%s:%d: the notice names no connection, and is passed over: give its entry a match", n.File, n.Line)
			continue
		case !n.Named:
			n.Match = match
		case match != nil:
			// A provider's notice may excuse only the connections that its entry matches.
			n.Objects = slices.DeleteFunc(n.Objects, func(name string) bool {
				return !slices.ContainsFunc(match, func(g profile.Glob) bool { return g.Matches(name) })
			})
		}
		c.Notices = append(c.Notices, n)
		maintenance = append(maintenance, contract.Maintenance{Match: n.Match, Names: n.Objects, Once: n.Windows})
	}
	c.Contract = contract.New(c.terms.rules, maintenance, c.terms.paths)
}

// readNotices returns the notices of all files, and the source of each. A file that cannot be read is only a warning.
func (c *Config) readNotices() (all []notice.Notice, sources []*noticeSource) {
	files, state := c.terms.noticeFiles()
	c.noticeState = state
	horizon := time.Now().AddDate(horizonYears, 0, 0)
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
			notices, warnings := notice.Parse(path, text, notice.Options{Zone: source.zone, Zones: ParseZone, Horizon: horizon})
			c.Warnings = append(c.Warnings, warnings...)
			all = append(all, notices...)
			sources = append(sources, slices.Repeat([]*noticeSource{source}, len(notices))...)
		}
	}
	return all, sources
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
