package xlsx

import (
	"archive/zip"
	"bytes"
	"io"
	"strings"
	"testing"
	"time"

	"github.com/xuri/excelize/v2"

	"github.com/availd/availd/internal/source"
	"github.com/availd/availd/internal/source/format"
	"github.com/availd/availd/internal/source/sourcetest"
)

func check(tb testing.TB, err error) {
	tb.Helper()
	if err != nil {
		tb.Fatal(err)
	}
}

// tickets returns a workbook with a cover and, on each of some sheets, two outages in cells whose formats hide the seconds.
func tickets(tb testing.TB, from1904 bool, sheets ...string) string {
	book := excelize.NewFile()
	check(tb, book.SetWorkbookProps(&excelize.WorkbookPropsOptions{Date1904: &from1904}))
	check(tb, book.SetCellStr("Sheet1", "A1", "Report for March"))
	march := time.Date(2026, 3, 1, 0, 0, 0, 0, time.UTC)
	for _, sheet := range sheets {
		_, err := book.NewSheet(sheet)
		check(tb, err)
		check(tb, book.SetSheetRow(sheet, "B3", &[]string{"Start", "Duration", "Note"}))
		check(tb, book.SetCellValue(sheet, "B4", march.Add(61*time.Second)))
		check(tb, book.SetCellValue(sheet, "C4", 25*time.Hour+time.Second))
		check(tb, book.SetCellStr(sheet, "D4", "a \"cut\",\nmended"))
		check(tb, book.SetSheetRow(sheet, "B6", &[]string{"03.03.2026 00:00", "5 min"}))
		for cell, numberFormat := range map[string]int{"B4": 22, "C4": 20} { // m/d/yy h:mm, and h:mm
			style, err := book.NewStyle(&excelize.Style{NumFmt: numberFormat})
			check(tb, err)
			check(tb, book.SetCellStyle(sheet, cell, cell, style))
		}
	}
	data, err := book.WriteToBuffer()
	check(tb, err)
	return data.String()
}

const twoOutages = "f 61:inactive 90062:active 172800:inactive 173099:inactive"

func TestTheValuesOfCellsAreReadWhateverTheirFormatShows(t *testing.T) {
	sourcetest.ExpectStatuses(t, Format, format.Options{}, tickets(t, false, "Tickets"), twoOutages)
	sourcetest.ExpectStatuses(t, Format, format.Options{}, tickets(t, true, "Tickets"), twoOutages)
}

func TestTheSheetIsAskedForIfSeveralHaveATable(t *testing.T) {
	book := tickets(t, false, "March", "April")
	sourcetest.ExpectStatuses(t, Format, format.Options{}, book, `stop: read f: the sheets ["March" "April"] each have a table: name one, as in --sheet "March"`)
	sourcetest.ExpectStatuses(t, Format, format.Options{Sheet: "april"}, book, twoOutages)
	sourcetest.ExpectStatuses(t, Format, format.Options{Sheet: "May"}, book, `stop: read f: it has no sheet "May"…`)
}

// repacked returns a workbook in which write has written the second sheet.
func repacked(tb testing.TB, write func(out *zip.Writer, name string, sheet []byte)) string {
	book := tickets(tb, false, "Tickets")
	in, err := zip.NewReader(strings.NewReader(book), int64(len(book)))
	check(tb, err)
	var data bytes.Buffer
	out := zip.NewWriter(&data)
	for _, part := range in.File {
		if part.Name != "xl/worksheets/sheet2.xml" {
			check(tb, out.Copy(part))
			continue
		}
		content, err := part.Open()
		check(tb, err)
		sheet, err := io.ReadAll(content)
		check(tb, err)
		write(out, part.Name, sheet)
	}
	check(tb, out.Close())
	return data.String()
}

func withSheet(tb testing.TB, change func([]byte) []byte) string {
	return repacked(tb, func(out *zip.Writer, name string, sheet []byte) {
		w, err := out.Create(name)
		check(tb, err)
		_, err = w.Write(change(sheet))
		check(tb, err)
	})
}

func TestAWorkbookThatIsHugeOrDamagedIsRefused(t *testing.T) {
	claiming := func(size uint64) string {
		return repacked(t, func(out *zip.Writer, name string, sheet []byte) {
			w, err := out.CreateRaw(&zip.FileHeader{Name: name, CompressedSize64: uint64(len(sheet)), UncompressedSize64: size})
			check(t, err)
			_, err = w.Write(sheet)
			check(t, err)
		})
	}
	cut := withSheet(t, func(sheet []byte) []byte {
		firstRows, _, _ := bytes.Cut(sheet, []byte(`<row r="6"`))
		return firstRows
	})
	whole := tickets(t, false, "Tickets")
	for book, want := range map[string]string{
		claiming(5 << 30):    "stop: read f: the workbook is past the limit…",
		claiming(100):        "stop: read f: the workbook is damaged…",
		cut:                  "stop: read f: the workbook is damaged…",
		whole[:len(whole)/2]: "stop: read f: it is not a whole workbook…",
	} {
		sourcetest.ExpectStatuses(t, Format, format.Options{}, book, want)
	}
}

func TestTheContractOfASource(t *testing.T) {
	book := tickets(t, false, "Tickets")
	sourcetest.Check(t, func(*testing.T) source.Source { return Format.New(sourcetest.File(book, format.Options{})) })
}

// FuzzSheet requires that any sheet gives only valid records. It changes the XML, since a change to the archive only fails a checksum.
func FuzzSheet(f *testing.F) {
	withSheet(f, func(sheet []byte) []byte {
		f.Add(sheet)
		return sheet
	})
	f.Fuzz(func(t *testing.T, sheet []byte) {
		sourcetest.Statuses(t, Format, sourcetest.File(withSheet(t, func([]byte) []byte { return sheet }), format.Options{}))
	})
}
