package theme

import (
	"html/template"

	"github.com/availd/availd/internal/wire/display"
)

// rough writes a length of time in two units at most. If that cuts something off, the exact length shows on hover.
func rough(seconds int64) template.HTML {
	short, exact := display.RoughLength(seconds), display.Length(seconds)
	if short == exact {
		return template.HTML(exact)
	}
	return template.HTML(`<span class="rough" title="` + exact + `">` + short + `</span>`)
}

// mean writes total/n seconds as rough does, but keeps the tenths of a mean below a minute.
func mean(total, n int64) template.HTML {
	if n == 0 || total/n < 60 {
		return template.HTML(display.Mean(total, n))
	}
	return rough(total / n)
}
