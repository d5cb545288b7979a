package web

import (
	"maps"
	"mime"
	"net/url"
	"strconv"
	"strings"
	"unicode"

	"github.com/availd/availd/internal/sla/statement/render"
)

// A download is a link to a statement of credits in one format.
type download struct{ Label, Address string }

// downloadsOf returns a link for each format of the statement that a query asks for.
func downloadsOf(query url.Values) []download {
	link := func(label, output string) download {
		query := maps.Clone(query)
		query.Set("output", output)
		return download{label, "." + SettlementPath + "?" + query.Encode()}
	}
	return []download{link("PDF", "pdf"), link("CSV", "csv"), link("JSON", "json"), link("HTML", "html"), link("Statement file", render.File)}
}

// disposition returns the Content-Disposition of a statement, which names its file after its scope. A revision of 0 is none.
func disposition(scope string, revision int, format *render.Format) string {
	const longest = 60 // characters of the scope, which keeps the name within the 255 bytes of most file systems
	isGap := func(r rune) bool { return !unicode.IsLetter(r) && !unicode.IsDigit(r) }
	words := []rune(strings.Join(strings.FieldsFunc(strings.TrimPrefix(scope, "the "), isGap), "-"))
	name := "credits-" + string(words[:min(len(words), longest)])
	if revision != 0 {
		name += "-revision-" + strconv.Itoa(revision)
	}
	kind := "inline"
	if format.Extension == "pdf" { // The content policy may stop a browser's own viewer.
		kind = "attachment"
	}
	return mime.FormatMediaType(kind, map[string]string{"filename": name + "." + format.Extension})
}
