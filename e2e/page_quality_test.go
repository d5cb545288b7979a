package e2e

import (
	"fmt"
	"strings"
	"testing"

	"github.com/chromedp/chromedp"
)

// serveLinesOfAllQualities starts a daemon with an hour of four lines. "lossy" has an outage, a spike, and a window of maintenance.
func serveLinesOfAllQualities(t *testing.T) *server {
	s := serve(t, t.TempDir(), "--config", writeConfig(t, fmt.Sprintf(`
profiles: {default: {method: y1563}, counted: {method: i357, quality: true}, both: {method: y1563, bidirectional: true}}
connections:
  - {match: lossy, objective: {availability: 85%%, loss: 1%%, delay_p95: 50ms}}
  - {match: counted, profile: counted}
  - {match: slow, profile: both}
maintenance: [{match: lossy, start: %d, end: %d}]`, epoch+2700, epoch+3600)))
	const usual = `"sent":10,"lost":1,"delay_ms":[18,19,20,20,20,20,21,22,30]`
	s.publish(seconds("lossy", 0, 600, usual) + seconds("lossy", 600, 780, bad) + seconds("lossy", 780, 1800, usual) +
		seconds("lossy", 1800, 1860, `"sent":1,"lost":0,"delay_ms":5000`) + seconds("lossy", 1860, 3600, usual) +
		seconds("counted", 0, 1800, `"sent":10000,"lost":2`) + seconds("counted", 1800, 2400, `"sent":0,"lost":0`) + seconds("counted", 2400, 3600, good) +
		seconds("plain", 0, 3600, good) + bothWays("slow", 3600, `"sent":1,"lost":0,"delay_ms":100`, `"sent":1,"lost":0,"delay_ms":300`))
	s.await("/api/v1/report?name=slow", `"reverse_quality_seconds": 3[56]\d\d`)
	return s
}

func bothWays(conn string, length int, forward, reverse string) string {
	var lines strings.Builder
	for second := range length {
		lines.WriteString(seconds(conn, second, second+1, `"dir":"fwd",`+forward))
		lines.WriteString(seconds(conn, second, second+1, `"dir":"rev",`+reverse))
	}
	return lines.String()
}

// edges is JavaScript for the left and the right edge of the first element that fits a selector.
func edges(selector string) string {
	return fmt.Sprintf(`(box => [Math.round(box.left), Math.round(box.right)])(document.querySelector(%q).getBoundingClientRect())`, selector)
}

// pointAt moves the mouse to the middle of the first element that fits a selector.
func (b *browser) pointAt(selector string) {
	b.Helper()
	middle, err := chromedp.Run(b.ctx, chromedp.Evaluate[[2]float64](fmt.Sprintf(`(element => {
		element.scrollIntoView({block: "center"});
		const box = element.getBoundingClientRect();
		return [box.left + box.width / 2, box.top + box.height / 2];
	})(document.querySelector(%q))`, selector)))
	check(b, err)
	b.do(chromedp.MouseEvent(chromedp.MouseMoved, middle[0], middle[1]))
}

// requireOnScreen requires that some elements fit a selector, and that none needs scrolling sideways.
func (b *browser) requireOnScreen(selector string) {
	b.Helper()
	b.await(fmt.Sprintf(`[...document.querySelectorAll(%q)].map(element => element.getBoundingClientRect()).
		map(box => box.width > 0 && box.left >= 0 && box.right <= document.documentElement.clientWidth)`, selector), "^true(,true)*$")
}

func TestPageDrawsLossAndDelay(t *testing.T) {
	t.Parallel()
	b := browse(t)
	s := serveLinesOfAllQualities(t)

	b.do(chromedp.Navigate(s.http + "/connection?name=lossy"))
	b.shows("#objective", `missed\s+target ≥ 85%, loss ≤ 1%, p95 delay ≤ 50 ms`)
	b.shows("#objective strong", `^loss ≤ 1%$`)
	b.shows(".direction .over", `^Loss\s+9\.9\d%\s+missed`)
	b.await(`document.querySelector(".plot.delay .tick:nth-last-of-type(2)").textContent`, "^40 ms$")
	b.await(`document.querySelectorAll(".spike").length`, "^1$")
	for _, width := range []int64{375, 1280} {
		b.do(chromedp.EmulateViewport(width, 860))
		for _, kind := range []string{"unavailable", "excluded"} {
			b.await(edges(".plot.delay g."+kind+" rect")+".map((edge, i) => Math.abs(edge - "+edges(".lanes > svg:not(.plot) g."+kind+" rect")+"[i]))", "^0,0$")
		}
		// The tenth minute ends where the outage begins.
		b.await("Math.abs("+edges(".cells rect:nth-child(10)")+"[1] - "+edges(".lanes g.unavailable rect")+"[0])", "^[01]$")
	}
	b.look("graph")
	b.pointAt(".plot.delay .cells rect:nth-child(2)")
	b.shows("#tip", `^1 Mar 2026 00:01 to 00:02 UTC\nLoss 10\.0% \(60 of 600\)\nMedian (19\.[6-9]|20\.[0-4]) ms, p95 \S+ ms\nFrom 18\.0 ms to 30\.0 ms\nJitter 2\.6\d ms$`)
	b.keep("graph-tip.png", chromedp.CaptureScreenshot())

	const plots = `[...document.querySelectorAll(".plot")].map(plot => plot.classList[1])`
	b.do(chromedp.Navigate(s.http + "/connection?name=counted"))
	b.await(plots, "^loss$")
	b.await(`new Set([".lanes g.idle", ".lanes g.available"].map(lane => getComputedStyle(document.querySelector(lane)).fill)).size`, "^2$")
	b.look("graph-loss")
	b.do(chromedp.Navigate(s.http + "/connection?name=slow"))
	b.await(plots, "^delay,loss,delay,loss$")
	b.shows(".lanes", `(?s)forward.*Mean\s+100 ms.*reverse.*Mean\s+300 ms`)
	b.do(chromedp.Navigate(s.http + "/connection?name=plain"))
	b.await(plots, "^$")
	b.shows("#periods thead", `^From\s+Availability\s+Available(\s+Unobserved)?\s*$`)
	b.requireQuietConsole()
}

func TestFleetAndStatementShowLossAndDelayAlsoOnAPhone(t *testing.T) {
	t.Parallel()
	b := browse(t)
	s := serveLinesOfAllQualities(t)

	const names = `[...document.querySelectorAll("tbody th a")].map(a => a.innerText)`
	b.do(chromedp.Navigate(s.http))
	b.follow("thead a", "Delay")
	b.await(names, "^slow,lossy,")
	b.shows("tbody tr", `0%\s+300 ms`)
	b.follow("thead a", "Loss")
	b.await(names, "^lossy,counted,slow,plain$")
	b.shows("[aria-sort]", "^Loss$")

	b.do(chromedp.Navigate(s.http + "/statement?name=slow"))
	b.shows("thead", `^Name\s+Availability\s+Outages\s+Observed\s*$`)
	b.shows("tbody", `(?s)Forward: Loss 0% · Mean delay 100 ms.*Reverse: Loss 0% · Mean delay 300 ms`)
	b.do(chromedp.Navigate(s.http + "/statement"))
	b.shows("thead", `Perspective.*Objective.*MTTR.*Idle.*Excluded`)
	b.look("quality-statement")

	b.do(chromedp.EmulateViewport(375, 740))
	for page, selectors := range map[string][]string{
		"/": {".verdict"}, "/statement": {".verdict", ".length"}, "/connection?name=lossy": {".verdict", ".length"},
	} {
		b.do(chromedp.Navigate(s.http + page))
		for _, selector := range selectors {
			b.requireOnScreen(selector)
		}
	}
	b.requireQuietConsole()
}
