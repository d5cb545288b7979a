// Package xlsx reads a sheet of an Excel workbook as the table that it would be in CSV.
package xlsx

import (
	"bytes"
	"context"
	encoding "encoding/csv"
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/xuri/excelize/v2"

	"github.com/availd/availd/internal/source"
	"github.com/availd/availd/internal/source/format"
	"github.com/availd/availd/internal/source/format/csv"
)

// Format is a workbook. Every zip archive starts as one does.
var Format = format.Format{
	Name:  "xlsx",
	Is:    "a workbook",
	Magic: "PK\x03\x04",
	New:   func(f format.File) source.Source { return &file{f} },
}

type file struct{ format.File }

// Run reads the sheet that the user has named, or else the first that has a table with times.
func (f *file) Run(ctx context.Context, sink source.Sink) error {
	book, err := open(f.Text)
	if err != nil {
		return f.ReadError(err)
	}
	defer func() { _ = book.Close() }() // It was only read.

	sheet, err := f.chooseSheet(book)
	if err != nil {
		return f.ReadError(err)
	}
	text, err := sheetAsCSV(book, sheet, math.MaxInt)
	if err != nil {
		return f.ReadError(err)
	}
	table := f.File
	table.Text, table.Live = bytes.NewReader(text), false
	table.Remarks.Describe(csv.Format.Is)
	err = csv.Format.New(table).Run(ctx, sink)
	if f.Remarks != nil {
		f.Remarks.Describe(fmt.Sprintf("%s, on the sheet %q", f.Remarks.Is, sheet))
	}
	return err
}

func (f *file) chooseSheet(book *excelize.File) (string, error) {
	const titleRows = 50
	sheets := book.GetSheetList()
	if f.Sheet != "" {
		if !slices.ContainsFunc(sheets, func(name string) bool { return strings.EqualFold(name, f.Sheet) }) {
			return "", fmt.Errorf("it has no sheet %q, but %.40q", f.Sheet, sheets)
		}
		return f.Sheet, nil
	}
	if len(sheets) == 0 || len(sheets) > maxSheets {
		return "", fmt.Errorf("it has %d sheets: name one with --sheet", len(sheets))
	}
	var tables []string
	for _, sheet := range sheets {
		head, err := sheetAsCSV(book, sheet, titleRows)
		if err == nil && slices.ContainsFunc(strings.Split(string(head), "\n"), csv.IsHeader) {
			tables = append(tables, sheet)
		}
	}
	if len(tables) == 0 {
		return sheets[0], nil
	}
	if len(tables) > 1 {
		return "", fmt.Errorf("the sheets %.40q each have a table: name one, as in --sheet %q", tables, tables[0])
	}
	return tables[0], nil
}

// sheetAsCSV returns up to limit rows of a sheet, each on the line of its number.
func sheetAsCSV(book *excelize.File, sheet string, limit int) ([]byte, error) {
	// The library tells a cell's format only by applying it, so each row is read both ways.
	values, err := book.Rows(sheet)
	if err != nil {
		return nil, err
	}
	defer func() { _ = values.Close() }() // Its error is asked for below.
	shown, err := book.Rows(sheet)
	if err != nil {
		return nil, err
	}
	defer func() { _ = shown.Close() }()
	properties, err := book.GetWorkbookProps()
	if err != nil {
		return nil, err
	}
	from1904 := properties.Date1904 != nil && *properties.Date1904

	var text bytes.Buffer
	out := encoding.NewWriter(&text)
	for n := 0; n < limit && values.Next() && shown.Next(); n++ {
		row, valueErr := values.Columns(excelize.Options{RawCellValue: true})
		shownRow, shownErr := shown.Columns(excelize.Options{})
		if err := errors.Join(valueErr, shownErr); err != nil {
			return nil, err
		}
		for i := range min(len(row), len(shownRow)) {
			row[i] = cellText(row[i], shownRow[i], from1904)
		}
		_ = out.Write(row) // A buffer takes anything.
		if text.Len() > maxUnpacked {
			return nil, errTooLarge
		}
	}
	out.Flush()
	return text.Bytes(), values.Error()
}

// cellText returns a cell's value in a form that loses nothing and can be read only one way, whatever its format hides.
func cellText(value, shown string, from1904 bool) string {
	days, err := strconv.ParseFloat(value, 64)
	if err != nil || value == shown {
		return strings.NewReplacer("\r", " ", "\n", " ").Replace(value)
	}
	// A count of days from 1971 up is a date, and a smaller one is a length of time or a time of day.
	const firstDate, lastDate = 26000, 100_000
	seconds := int64(math.Round(days * 86400))
	_, notPlain := strconv.ParseFloat(strings.ReplaceAll(shown, ",", ""), 64)
	switch {
	case strings.HasSuffix(shown, "%"):
		return strconv.FormatFloat(days*100, 'g', 15, 64) + "%"
	case firstDate < days && days < lastDate && notPlain != nil && !showsNumber(shown, days):
		epoch := time.Date(1899, 12, 30, 0, 0, 0, 0, time.UTC)
		if from1904 {
			epoch = time.Date(1904, 1, 1, 0, 0, 0, 0, time.UTC)
		}
		return strings.TrimSuffix(time.Unix(epoch.Unix()+seconds, 0).UTC().Format(time.DateTime), " 00:00:00")
	case 0 <= days && days <= firstDate && strings.Contains(shown, ":"):
		return fmt.Sprintf("%d:%02d:%02d", seconds/3600, seconds/60%60, seconds%60)
	default:
		return value
	}
}

// showsNumber reports whether a cell shows its own value, with whatever marks, as an amount such as "€ 50 000,00" does and a date does not.
func showsNumber(shown string, value float64) bool {
	digits := strings.Map(func(r rune) rune {
		if r < '0' || r > '9' {
			return -1
		}
		return r
	}, shown)
	isRoundedTo := func(decimals int) bool {
		return digits == strings.Replace(strconv.FormatFloat(value, 'f', decimals, 64), ".", "", 1)
	}
	return !strings.ContainsAny(shown, ":") && strings.Count(shown, "/")+strings.Count(shown, "-") < 2 && slices.ContainsFunc([]int{0, 1, 2, 3}, isRoundedTo)
}
