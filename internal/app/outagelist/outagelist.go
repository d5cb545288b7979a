// Package outagelist reads a list of outages as it was written, to be compared. No profile judges it.
package outagelist

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/availd/availd/internal/model/timeline"
	"github.com/availd/availd/internal/sla/compare"
	"github.com/availd/availd/internal/source/format"
	"github.com/availd/availd/internal/source/input"
)

// ErrNotAList says that a file holds something else.
var ErrNotAList = errors.New("it is neither a statement nor a list of outages")

// carriersNames are further headings under which a carrier's list names its circuits.
var carriersNames = strings.Fields("serviceid circuitreference circuitref circuitname circuitnumber servicereference servicename cid leitung")

// A File is one that can be read more than once.
type File struct {
	Path string
	// Piped is the content of a pipe, whose Path is "-".
	Piped []byte
}

// A Result is a list, and what the user should hear about its reading.
type Result struct {
	List       *compare.List
	NameColumn string // the heading that was taken for that of the names, if one was guessed
	Notes      []string
	BadRows    []BadRow // the first few

	mixture string // says that the rows seem to be about several connections, though no column of names was read
}

// Read reads a list. Unless the options name the connections, it takes their names from a column with a heading such as "circuit".
func Read(ctx context.Context, file File, options format.Options) (*Result, error) {
	options.OnlyOutages = true
	options.Range = timeline.Range{From: 1, To: horizon}
	_, isMapped := options.Input.Fields["conn"]
	if isMapped || options.Input.DefaultConn != "" {
		return read(ctx, file, options)
	}
	for _, heading := range slices.Concat([]string{"conn"}, format.ConnNames, carriersNames) {
		mapped := options
		mapped.Input.Fields = map[string]string{"conn": heading}
		maps.Copy(mapped.Input.Fields, options.Input.Fields)
		// A heading that the table lacks fails before any row is read. Any other failure comes again below.
		result, err := read(ctx, file, mapped)
		if err == nil {
			result.NameColumn = heading
			return result, nil
		}
	}
	result, err := read(ctx, file, options)
	if err != nil {
		return nil, err
	}
	if result.mixture != "" {
		return nil, fmt.Errorf("%s: %s", file.Path, result.mixture)
	}
	// The reader has named the one connection after the file.
	all := slices.Concat(slices.Collect(maps.Values(result.List.Outages))...)
	result.List.Outages = map[string][]timeline.Range{compare.Unnamed: all}
	return result, nil
}

func read(ctx context.Context, file File, options format.Options) (_ *Result, err error) {
	in, err := input.Open([]string{file.Path}, bytes.NewReader(file.Piped), options, nil)
	if err != nil {
		return nil, err
	}
	defer func() { err = errors.Join(err, in.Close()) }()

	result := &Result{List: &compare.List{Outages: map[string][]timeline.Range{}, Zone: options.Conventions.Zone}}
	in.OnNote(func(_, note string) { result.Notes = append(result.Notes, note) })
	sink := &sink{result: result, isList: func() bool { return isList(in) }, histories: map[string]*history{}}
	err = in.Run(ctx, sink)
	switch {
	case errors.Is(err, ErrNotAList):
		return nil, ErrNotAList
	case !isList(in):
		return nil, errors.Join(err, ErrNotAList)
	case err != nil:
		return nil, err
	}
	sink.finish()
	return result, nil
}

func isList(in *input.Files) bool {
	for description := range in.Descriptions() {
		if strings.Contains(description, format.OutageList) {
			return true
		}
	}
	return false
}
