// Package csv reads the rows of a CSV or TSV file as records. Package table finds the
// rows, and reads their numbers and times; this one says which column is which field.
package csv

import (
	"cmp"
	"context"
	"errors"
	"io"

	"github.com/availd/availd/internal/model/record"
	"github.com/availd/availd/internal/source"
	"github.com/availd/availd/internal/source/format"
	"github.com/availd/availd/internal/source/table"
	"github.com/availd/availd/internal/wire/codec"
)

// Format is CSV or TSV: records, statuses or a list of outages. It recognises no line, since any line could be a row.
var Format = format.Format{
	Name: "csv",
	Is:   "a table of records",
	New:  func(f format.File) source.Source { return &file{File: f} },
}

type file struct {
	format.File
	layout *layout
	cells  rowCells
	mapper codec.Mapper
	record record.Record

	wordsColumn string       // holds a status in words, if any does
	words       format.Words // are for the cells of that column
	wordsOnly   bool         // The last status that was known was a word, not a number.
	subject     int          // is the index of a column that may name connections, though it is not read, or -1
	subjectFlag string       // would have that column read
	mixture     format.Mixture
}

// Run gives sink the records of each row. It fails at once if the header lacks a column that they need.
func (f *file) Run(ctx context.Context, sink source.Sink) error {
	rows, err := f.open()
	if err != nil {
		return err
	}
	defer rows.Close()
	f.guessConn(rows.Headings)
	if err := f.guessEventColumn(rows); err != nil {
		return err
	}
	list, err := f.asOutageList(rows)
	if err != nil {
		return err
	}
	if list != nil {
		return list.run(ctx, rows, sink)
	}
	if err := f.bind(rows); err != nil {
		return err
	}

	for {
		row, err := rows.Next()
		if errors.Is(err, io.EOF) {
			return nil
		}
		f.cells.reset()
		if err == nil {
			err = f.cells.fill(row, f.layout.columns)
			if f.layout.isBlank(row, f.cells.timed) {
				continue
			}
		}
		if err == nil {
			err = f.giveRow(ctx, sink, row)
		} else {
			err = f.giveFault(ctx, sink, err)
		}
		if err != nil {
			return err
		}
	}
}

// giveRow gives sink the record of the current cells, and a second one if they hold both counters and a status.
func (f *file) giveRow(ctx context.Context, sink source.Sink, row *table.Row) error {
	at, unknownWord := f.At(row.Line), f.translateStatus(row)
	fault := f.mapper.Map(&f.Input, f.cells.cells, nil, &f.record)
	f.record.Misspelt = cmp.Or(f.layout.misspelt, f.checkSubject(row), unknownWord)
	if err := source.Give(ctx, sink, &f.record, at, fault); err != nil {
		return err
	}
	if !f.mapper.Pending(&f.record) {
		return nil
	}
	return source.Give(ctx, sink, &f.record, at, nil)
}

// giveFault gives sink an error that costs only one row, and returns any other.
func (f *file) giveFault(ctx context.Context, sink source.Sink, err error) error {
	if faulty, ok := errors.AsType[*table.RowError](err); ok {
		// The cells that could be read may still tell whose record is lost, and when.
		_ = f.mapper.Map(&f.Input, f.cells.cells, nil, &f.record)
		return source.Give(ctx, sink, &f.record, f.At(faulty.Line), faulty.Err)
	}
	if errors.Is(err, io.ErrUnexpectedEOF) {
		return f.ReadError(err)
	}
	return err
}
