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

// A Notice is one that is in force, and whom it applies to.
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
				if info, err := os.Stat(path); err == nil && info.Mode().IsRegular() && !isLedger {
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
	if _, state := c.terms.noticeFiles(); state == c.noticeState {
		return nil
	}
	fresh := *c
	fresh.agree()
	return &fresh
}

// agree makes c's contract from its terms and its notices. A notice that cannot be read is only a warning.
func (c *Config) agree() {
	t := c.terms
	var files [][]string
	var all []notice.Notice
	var from []*noticeSource
	files, c.noticeState = t.noticeFiles()
	c.Notices, c.Warnings = nil, nil
	for i, paths := range files {
		source := &t.sources[i]
		if len(paths) == 0 {
			c.Warnings = append(c.Warnings, fmt.Sprintf("no file matches %s yet", strings.Join(source.patterns, " or ")))
		}
		for _, path := range paths {
			text, err := readNotice(path)
			if err != nil {
				c.Warnings = append(c.Warnings, fmt.Sprintf("%s is passed over: %v", path, err))
				continue
			}
			notices, warnings := notice.Parse(path, text, notice.Options{Zone: source.zone, Zones: ParseZone, Horizon: time.Now().AddDate(horizonYears, 0, 0)})
			all, c.Warnings = append(all, notices...), append(c.Warnings, warnings...)
			from = append(from, slices.Repeat([]*noticeSource{source}, len(notices))...)
		}
	}

	maintenance := slices.Clone(t.maintenance)
	inForce, doubts := notice.InForce(all)
	c.Warnings = append(c.Warnings, doubts...)
	for _, i := range inForce {
		n, match := Notice{Notice: all[i]}, from[i].match
		switch {
		case n.Void != "":
		case !n.Named && match == nil:
			c.Warnings = append(c.Warnings, fmt.Sprintf("%s:%d: the notice names no connection, and is passed over: give its entry a match", n.File, n.Line))
			continue
		case !n.Named:
			n.Match = match
		case match != nil:
			n.Objects = slices.DeleteFunc(n.Objects, func(name string) bool {
				return !slices.ContainsFunc(match, func(g profile.Glob) bool { return g.Matches(name) })
			})
		}
		c.Notices = append(c.Notices, n)
		if n.Void == "" {
			maintenance = append(maintenance, contract.Maintenance{Match: n.Match, Names: n.Objects, Once: n.Windows})
		}
	}
	c.Contract = contract.New(t.rules, maintenance, t.paths)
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
