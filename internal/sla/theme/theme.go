// Package theme is the look that the status page and the statement share: one
// style sheet, a few templates, and the strips that draw a timeline.
package theme

import (
	_ "embed"
	"html/template"
	"io"
	"io/fs"
	"time"

	"github.com/dustin/go-humanize"

	"github.com/availd/availd/internal/wire/display"
)

// Style goes into each page, so that a saved one needs no other file.
//
//go:embed style.css
var Style string

//go:embed parts.html
var parts string

// Parse returns the templates in some files, with the shared ones beside them.
func Parse(files fs.FS, patterns ...string) *template.Template {
	t := template.New("").Funcs(template.FuncMap{
		"style":   func() template.CSS { return template.CSS(Style) },
		"kinds":   func() []Kind { return kinds[:] },
		"name":    display.Name,
		"line":    display.Line,
		"seconds": display.Length,
		"rough":   rough,
		"mean":    mean,
		"number":  humanize.Comma,
		"count":   func(n uint64) string { return humanize.Comma(int64(n)) },
	})
	return template.Must(template.Must(t.Parse(parts)).ParseFS(files, patterns...))
}

// Render executes a template. A failure to write is left for the owner of w to find.
// Any other failure is a bug in the template, so it panics.
func Render[T any](w io.Writer, t *template.Template, name string, data T) {
	if err := t.ExecuteTemplate(infallibleWriter{w}, name, data); err != nil {
		panic(err)
	}
}

// An infallibleWriter hides failures to write, so that any error from a template is the template's own.
type infallibleWriter struct{ io.Writer }

func (w infallibleWriter) Write(p []byte) (int, error) {
	_, _ = w.Writer.Write(p)
	return len(p), nil
}

// A Clock tells the time in a zone.
type Clock struct{ Zone *time.Location }

// Format writes a Unix second by a layout of package time.
func (c Clock) Format(layout string, second int64) string {
	return time.Unix(second, 0).In(c.Zone).Format(layout)
}

// Full writes the date and the time with the name of the zone, since an hour may come twice when clocks change.
func (c Clock) Full(second int64) string { return c.Format(time.DateTime+" MST", second) }
