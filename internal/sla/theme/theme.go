// Package theme is the look that the status page and the statement share: one
// style sheet, a few templates, and the strips that draw a timeline.
package theme

import (
	_ "embed"
	"html/template"
	"io"
	"io/fs"
	"strconv"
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
		"seconds": display.Seconds,
		"number":  humanize.Comma,
	})
	return template.Must(template.Must(t.Parse(parts)).ParseFS(files, patterns...))
}

// Render executes a template. It leaves a failure to write to w's owner; any other is a bug.
func Render[T any](w io.Writer, t *template.Template, name string, data T) {
	if err := t.ExecuteTemplate(deafWriter{w}, name, data); err != nil {
		panic(err)
	}
}

type deafWriter struct{ io.Writer }

func (w deafWriter) Write(p []byte) (int, error) {
	_, _ = w.Writer.Write(p)
	return len(p), nil
}

// A Clock tells the time in a zone.
type Clock struct{ Zone *time.Location }

// Format writes a Unix second by a layout of package time.
func (c Clock) Format(layout string, second int64) string {
	return time.Unix(second, 0).In(c.Zone).Format(layout)
}

// Full names the zone too, since an hour may come twice.
func (c Clock) Full(second int64) string { return c.Format(time.DateTime+" MST", second) }

func percent(part, whole int) string {
	return strconv.FormatFloat(100*float64(part)/float64(whole), 'f', 2, 64) + "%"
}
