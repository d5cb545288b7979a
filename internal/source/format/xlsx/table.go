package xlsx

import (
	"fmt"
	"io"
	"math"
)

// Table returns as CSV the one visible sheet of a workbook whose first rows, as CSV, are wanted.
// If none is, it returns the first sheet, so that the caller can say what that lacks.
func Table(src io.Reader, isWanted func(head []byte) bool) (text []byte, sheet string, err error) {
	const headRows = 51
	book, err := open(src)
	if err != nil {
		return nil, "", err
	}
	defer func() { _ = book.Close() }() // It was only read.

	sheets := book.GetSheetList()
	if len(sheets) == 0 || len(sheets) > maxSheets {
		return nil, "", fmt.Errorf("it has %d sheets: save the one with the table as CSV", len(sheets))
	}
	var tables []string
	for _, name := range sheets {
		isVisible, _ := book.GetSheetVisible(name) // It fails only for a name that no sheet can have.
		head, err := sheetAsCSV(book, name, headRows)
		if err == nil && isVisible && isWanted(head) {
			tables = append(tables, name)
		}
	}
	if len(tables) > 1 {
		return nil, "", fmt.Errorf("the sheets %.40q each have such a table: hide all but one, or save that as CSV", tables)
	}
	sheet = append(tables, sheets[0])[0]
	text, err = sheetAsCSV(book, sheet, math.MaxInt)
	return text, sheet, err
}
