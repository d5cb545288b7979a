package xlsx

import (
	"archive/zip"
	"bytes"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/xuri/excelize/v2"
)

// Limits of a workbook, which is held in memory.
const (
	maxPacked   = 32 << 20
	maxUnpacked = 128 << 20
	maxSheets   = 100
)

var errTooLarge = fmt.Errorf("the workbook is past the limit of %d MiB, or of %d MiB when unpacked: save its sheet as CSV", maxPacked>>20, maxUnpacked>>20)

// open reads a workbook, once its archive has shown that it is one, is whole, and is within the limits.
func open(src io.Reader) (*excelize.File, error) {
	data, err := io.ReadAll(io.LimitReader(src, maxPacked+1))
	if err != nil {
		return nil, err
	}
	if len(data) > maxPacked {
		return nil, errTooLarge
	}
	archive, err := zip.NewReader(bytes.NewReader(data), int64(len(data)))
	if err != nil {
		return nil, fmt.Errorf("it is not a whole workbook: %w", err)
	}
	if !slices.ContainsFunc(archive.File, func(part *zip.File) bool { return part.Name == "xl/workbook.xml" }) {
		return nil, errors.New("it is a zip archive, but no .xlsx workbook: unpack it, or save it as .xlsx or CSV")
	}
	// Package zip refuses a part that is longer than it claims, so the claims are enough to go by.
	var unpacked uint64
	for _, part := range archive.File {
		unpacked += min(part.UncompressedSize64, maxUnpacked+1)
	}
	if unpacked > maxUnpacked {
		return nil, errTooLarge
	}
	for _, part := range archive.File {
		if err := checkPart(part); err != nil {
			return nil, fmt.Errorf("the workbook is damaged in %.60q: %w", part.Name, err)
		}
	}
	return excelize.OpenReader(bytes.NewReader(data), excelize.Options{UnzipSizeLimit: maxUnpacked, UnzipXMLSizeLimit: maxUnpacked})
}

// checkPart reads a sheet to its end. The library would take a fault in one for its last row, and so lose outages in silence.
func checkPart(part *zip.File) error {
	if !strings.HasPrefix(part.Name, "xl/worksheets/") || !strings.HasSuffix(part.Name, ".xml") {
		return nil
	}
	content, err := part.Open()
	if err != nil {
		return err
	}
	defer func() { _ = content.Close() }() // It was only read.
	for tokens := xml.NewDecoder(content); ; {
		_, err := tokens.Token()
		if errors.Is(err, io.EOF) {
			return nil
		}
		if err != nil {
			return err
		}
	}
}
