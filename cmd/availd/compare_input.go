package main

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"os"
	"slices"
	"time"

	"github.com/spf13/cobra"

	"github.com/availd/availd/internal/app/outagelist"
	"github.com/availd/availd/internal/sla/compare"
	"github.com/availd/availd/internal/sla/statement"
	"github.com/availd/availd/internal/wire/display"
)

// readSides reads the statements and then the lists, whose times are by default in the statement's zone. It returns that zone too.
func (f *compareFlags) readSides(cmd *cobra.Command, paths []string) (sides [2]*compare.Side, zone *time.Location, err error) {
	var contents [2][]byte
	for i, path := range paths {
		sides[i] = &compare.Side{File: path}
		contents[i], err = readUnlessList(cmd, path)
		if err == nil && isStatement(contents[i]) {
			err = f.parseStatement(sides[i], contents[i])
		}
		if err != nil {
			return sides, nil, err
		}
	}
	if len(f.keyFiles) > 0 && sides[0].Statement == nil && sides[1].Statement == nil {
		return sides, nil, usagef("--key checks the signature of a statement, and neither file is one")
	}
	zones := zonesOf(sides)
	for i, side := range sides {
		if side.Statement != nil {
			continue
		}
		if len(zones) > 1 && f.input.zone == "" {
			cmd.PrintErrln(display.Line(fmt.Sprintf("warning: the statement's contracts have several zones, and %s is read in %s: --timezone chooses another", side.File, zones[0])))
		}
		side.List, err = f.readList(cmd, side.File, contents[i], zones[0])
		if err != nil {
			return sides, nil, err
		}
	}
	return sides, zones[0], nil
}

// zonesOf returns the zones of the statements' contracts, or else UTC.
func zonesOf(sides [2]*compare.Side) (zones []*time.Location) {
	for _, side := range sides {
		if side.Statement == nil {
			continue
		}
		for _, s := range side.Statement.Settlements {
			if !slices.ContainsFunc(zones, func(zone *time.Location) bool { return zone.String() == s.Zone.String() }) {
				zones = append(zones, s.Zone)
			}
		}
	}
	if zones == nil {
		return []*time.Location{time.UTC}
	}
	return zones
}

// isStatement is true also of one to which an editor has added a byte order mark, so that it is refused as a statement.
func isStatement(head []byte) bool { return statement.IsFile(bytes.TrimPrefix(head, []byte("\ufeff"))) }

// readUnlessList returns the content of a statement or a pipe. It returns nil for any other file, which can be read by its name.
func readUnlessList(cmd *cobra.Command, path string) ([]byte, error) {
	if path == "-" {
		return readStatement(cmd, path)
	}
	info, err := os.Stat(path)
	if err != nil {
		return nil, err
	}
	if !info.Mode().IsRegular() {
		return readStatement(cmd, path)
	}
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	head, err := io.ReadAll(io.LimitReader(file, 64))
	err = errors.Join(err, file.Close())
	if err != nil || !isStatement(head) {
		return nil, err
	}
	return readStatement(cmd, path)
}

// parseStatement checks the figures of a statement and, if keys are given, that one of them has signed it.
func (f *compareFlags) parseStatement(side *compare.Side, file []byte) (err error) {
	if len(f.keyFiles) == 0 {
		side.Statement, err = statement.Parse(file)
		if err != nil {
			return fmt.Errorf("%s: %w", side.File, err)
		}
		return nil
	}
	var failures []error
	for _, keyFile := range f.keyFiles {
		key, err := readKey(keyFile)
		if err != nil {
			return err
		}
		side.Statement, side.Signer, err = statement.Verify(file, key)
		if err == nil {
			return nil
		}
		failures = append(failures, fmt.Errorf("%s, with --key %s: %w", side.File, keyFile, err))
	}
	return errors.Join(failures...)
}

// readList reads a list, and tells of its bad rows. piped is the content of a pipe, or nil.
func (f *compareFlags) readList(cmd *cobra.Command, path string, piped []byte, zone *time.Location) (*compare.List, error) {
	cfg, err := new(configFlags).load()
	if err != nil {
		return nil, err
	}
	cfg.Zone = zone
	options, err := f.input.options(cfg)
	if err != nil {
		return nil, err
	}
	file := outagelist.File{Path: path}
	if piped != nil {
		file = outagelist.File{Path: "-", Piped: piped}
	}
	result, err := outagelist.Read(cmd.Context(), file, options)
	if errors.Is(err, outagelist.ErrNotAList) {
		return nil, fmt.Errorf("%w: for %s, give the file that availd settle --output statement makes, or name a list's columns with --map start=COLUMN and --map end=COLUMN", err, path)
	}
	if err != nil {
		return nil, err
	}
	if result.NameColumn != "" && result.NameColumn != "conn" {
		cmd.PrintErrln(display.Line(fmt.Sprintf("%s: the column %q names the connections. --map conn=COLUMN chooses another, and --conn NAME gives all rows one name.", path, result.NameColumn)))
	}
	for _, note := range result.Notes {
		cmd.PrintErrln(display.Line(path + ": warning: " + note))
	}
	for _, row := range result.BadRows {
		tellReject(cmd, row.Place, row.Reason)
	}
	return result.List, nil
}
