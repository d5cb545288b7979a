package inventory

import (
	"bytes"
	"errors"
	"fmt"
	"io/fs"
	"os"

	"github.com/availd/availd/internal/source/format/xlsx"
	"github.com/availd/availd/internal/source/table"
	"github.com/availd/availd/internal/wire/charset"
)

// oldWorkbookMagic starts an .xls file, and any workbook that has a password.
const oldWorkbookMagic = "\xd0\xcf\x11\xe0"

// readAsCSV returns the text of a file, or of the sheet of a workbook that has the names.
func readAsCSV(path string) (text []byte, sheet string, err error) {
	data, err := readFile(path)
	if pathErr, ok := errors.AsType[*fs.PathError](err); ok {
		err = pathErr.Err // The caller names the file.
	}
	switch {
	case err != nil:
		return nil, "", fmt.Errorf("the inventory cannot be read: %w", err)
	case bytes.HasPrefix(data, []byte(oldWorkbookMagic)):
		return nil, "", errors.New("it is an old workbook, or has a password: save it as .xlsx without one, or as CSV")
	case bytes.HasPrefix(data, []byte(xlsx.Format.Magic)):
		return xlsx.Table(bytes.NewReader(data), hasNames)
	}
	return data, "", nil
}

func readFile(path string) ([]byte, error) {
	info, err := os.Stat(path)
	switch {
	case err != nil:
		return nil, err
	case !info.Mode().IsRegular():
		return nil, errors.New("it is not a file")
	case info.Size() > maxFileBytes:
		return nil, fmt.Errorf("it is larger than the limit of %d MiB", maxFileBytes>>20)
	}
	return os.ReadFile(path)
}

// openTable finds the first row that has the heading name.
func openTable(path string, text []byte, keys []string) (*table.Reader, error) {
	required := []string{nameColumn}
	return table.NewReader(path, charset.Unicode(bytes.NewReader(text)), append(keys, nameColumn), required, table.Conventions{})
}

func hasNames(text []byte) bool {
	in, err := openTable("", text, nil)
	if err != nil {
		return false
	}
	defer in.Close()
	return in.Has(nameColumn)
}
