package csv

import (
	"cmp"
	"strings"
	"time"

	"github.com/availd/availd/internal/source/table"
	"github.com/availd/availd/internal/wire/codec"
)

const digits = "0123456789"

// booleans gives JSON's word for each way in which a table may say true or false.
var booleans = map[string]string{
	"true": "true", "yes": "true", "1": "true", "1.0": "true",
	"false": "false", "no": "false", "0": "false", "0.0": "false",
}

// rowCells holds the cells of one row, spelt as JSON would spell them, so that
// a codec.Mapper reads both formats by the same rules. It reuses its memory for the next row.
type rowCells struct {
	cells []codec.Cell
	text  []byte // is where the cells' texts are kept
	timed bool   // the row has a time that could be read
}

func (rc *rowCells) reset() {
	*rc = rowCells{cells: rc.cells[:0], text: rc.text[:0]}
}

// fill adds the cells of a row, and returns the first fault among them.
// A cell that is empty or cannot be read is left out, except that an empty status is null.
func (rc *rowCells) fill(row *table.Row, columns []column) (fault error) {
	for i := range columns {
		c := &columns[i]
		text := row.Text(c.headings[0])
		switch {
		case text != "":
			err := rc.add(row, c, text)
			fault = cmp.Or(fault, err)
		case c.isStatus:
			rc.cells = append(rc.cells, codec.Cell{Name: c.name, Kind: codec.Null})
		}
	}
	return fault
}

// add adds the cell of one column, whose text is not empty.
func (rc *rowCells) add(row *table.Row, c *column, text string) (err error) {
	kind := codec.String
	switch c.field {
	case "ts", "sample_ts":
		return rc.addTime(row, c)
	case "conn", "source", "judge_as", codec.DiscontinuityField:
		// These are taken as they are written.
	case "":
		if c.isStatus && strings.Trim(text, digits) == "," {
			text = strings.Replace(text, ",", ".", 1) // the status 1,0 is the status 1
		}
	case "event", "dir", "status_before":
		text = strings.ToLower(text)
	case "ok", "cumulative", "clock_set_back", "judge_again":
		if word, ok := booleans[strings.ToLower(text)]; ok {
			text, kind = word, codec.Bool
		}
	case codec.UptimeField:
		text, err = row.Decimal(c.headings[0], table.Any)
	case codec.DelayField:
		text = row.Milliseconds(c.headings[0])
	case "loss_ratio":
		kind = codec.Number
		text, err = row.Decimal(c.headings[0], table.Share)
	default:
		kind = codec.Number
		text, err = row.Decimal(c.headings[0], table.Whole)
	}
	if err != nil {
		return err
	}
	start := len(rc.text)
	rc.text = append(rc.text, text...)
	rc.cells = append(rc.cells, codec.Cell{Name: c.name, Text: rc.text[start:], Kind: kind})
	return nil
}

func (rc *rowCells) addTime(row *table.Row, c *column) error {
	t, err := row.Time(c.headings...)
	if err != nil {
		return err
	}
	start := len(rc.text)
	rc.text = t.UTC().AppendFormat(rc.text, time.RFC3339Nano)
	rc.cells = append(rc.cells, codec.Cell{Name: c.name, Text: rc.text[start:], Kind: codec.String})
	rc.timed = true
	return nil
}
