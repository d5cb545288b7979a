package e2e

import (
	"testing"

	"github.com/chromedp/chromedp"
)

func TestPageShowsTheCreditAndOffersItsStatement(t *testing.T) {
	t.Parallel()
	b := browse(t)
	s := launch(t, "demo", "--nats-listen", "127.0.0.1:0")
	s.log.await(t, `"connection unavailable".*"sim-atm-001"`)

	// The amount depends on how much of the demo's history lies in this month.
	const amount = `\d+\.00 EUR`
	b.do(chromedp.Navigate(s.http + "/connection?name=sim-atm-001"))
	b.shows("#credit", `(?s)Earned so far in this cycle\s+`+amount+`.*Last day to claim\s+\d{4}-\d\d-\d\d.*Example Carrier.*This cycle.*PDF.*Last cycle.*PDF`)
	b.do(chromedp.Click("#reckoning"))
	b.shows("#credit ol", `(?s)^The charge for the period is 1200\.00 EUR.*The credit is `+amount)
	b.await(`(document.querySelector("#credit ol").innerText = "stale")`, "stale")
	b.shows("#credit details[open] ol", "^The charge") // A refresh has put it back, and left it open.
	b.look("credit")

	b.follow("nav a", "Statement")
	b.shows("#credit", `Credit so far under gold\s+`+amount)
	b.shows("footer", `(?s)^How it was measured.*measured every second.*How to read this statement`)
	b.look("statement-with-credits")

	b.do(chromedp.Navigate(s.http + "/api/v1/settlement?period=current&match=sim-atm-*&output=html"))
	b.shows("main", `(?s)^Statement of service credits.*Example Stores.*Circuit sim-atm-001.*Reckoning`)
	b.await(`getComputedStyle(document.querySelector("dl")).display`, "^grid$") // The content policy has let the style in.
	b.look("credits")
	b.keep("credits.pdf", chromedp.PrintToPDF(chromedp.PDFPreferCSSPageSize()))
	b.requireQuietConsole()
}
