package e2e

import (
	"context"
	"flag"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"sync"
	"testing"
	"time"

	"github.com/chromedp/cdproto/cdp"
	"github.com/chromedp/cdproto/emulation"
	"github.com/chromedp/chromedp"
)

var screenshots = flag.String("screenshots", "", "`directory` for a picture of each page that the tests visit")

// A browser is a tab of headless Chromium.
type browser struct {
	*testing.T
	ctx     context.Context
	console output
}

// browse starts one that can reach nothing but loopback.
func browse(t *testing.T) *browser {
	t.Helper()
	need(t, "chromium")
	options := append(chromedp.DefaultExecAllocatorOptions[:], chromedp.ExecPath("chromium"), chromedp.DisableGPU,
		chromedp.WSURLReadTimeout(time.Minute), chromedp.Flag("disable-component-update", true), chromedp.Flag("disable-quic", true),
		chromedp.Flag("no-proxy-server", true), chromedp.Flag("host-resolver-rules", "MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"))
	if os.Geteuid() == 0 {
		options = append(options, chromedp.NoSandbox)
	}
	ctx, stopBrowser := chromedp.NewExecAllocator(context.Background(), options...)
	ctx, closeTab := chromedp.NewContext(ctx)
	b := &browser{T: t, ctx: ctx}
	var reading sync.WaitGroup
	t.Cleanup(func() {
		closeTab()
		stopBrowser()
		reading.Wait()
	})

	messages := chromedp.Console(ctx)
	reading.Go(func() {
		for message, err := range messages {
			if err != nil {
				return
			}
			fmt.Fprintln(&b.console, message)
		}
	})
	b.do(chromedp.EmulateViewport(1280, 860))
	return b
}

func (b *browser) do(steps ...chromedp.Action[chromedp.Void]) {
	b.Helper()
	ctx, cancel := context.WithTimeout(b.ctx, time.Minute)
	defer cancel()
	check(b, chromedp.Do(ctx, steps...))
}

// await waits until a JavaScript expression, as text, matches pattern. A page that is on its way may fail it meanwhile.
func (b *browser) await(expression, pattern string) {
	b.Helper()
	re := regexp.MustCompile(pattern)
	eventually(b, func() error {
		got, err := chromedp.Run(b.ctx, chromedp.Evaluate[string](`document.readyState == "complete" ? String(`+expression+`) : "loading"`))
		if err == nil && !re.MatchString(got) {
			err = fmt.Errorf("no %s in %s:\n%s", pattern, expression, got)
		}
		return err
	})
}

// shows waits for the text of the first element that fits a selector.
func (b *browser) shows(selector, pattern string) {
	b.Helper()
	b.await(fmt.Sprintf("document.querySelector(%q).innerText", selector), pattern)
}

// follow takes a link by keyboard, and waits for its page.
func (b *browser) follow(selector, text string) {
	b.Helper()
	b.await(fmt.Sprintf(`(window.left = [...document.querySelectorAll(%q)].find(a => a.innerText.includes(%q))).focus()`, selector, text), "undefined")
	b.do(chromedp.KeyEvent("\r"))
	b.await("window.left", "^undefined$")
}

func (b *browser) requireQuietConsole() {
	b.Helper()
	if text := b.console.String(); text != "" {
		b.Errorf("the console has:\n%s", text)
	}
}

// look requires that the page fits a phone, and keeps pictures of it if they are wanted.
func (b *browser) look(name string) {
	b.Helper()
	b.do(chromedp.EmulateViewport(360, 740))
	b.await("document.documentElement.scrollWidth - document.documentElement.clientWidth", "^0$")
	const overflowing = `[...document.querySelectorAll(".stack td:not(.timeline)")].filter(cell => cell.scrollWidth > cell.clientWidth + 1).map(cell => cell.innerText)`
	b.await(overflowing, "^$")
	b.keepLightAndDark(name + "-phone")
	b.do(chromedp.EmulateViewport(1280, 860))
	b.keepLightAndDark(name)
}

func (b *browser) keepLightAndDark(name string) {
	b.Helper()
	if *screenshots == "" {
		return
	}
	b.prefer("dark")
	b.keep(name+"-dark.png", chromedp.FullScreenshot(100))
	b.prefer("light")
	b.keep(name+".png", chromedp.FullScreenshot(100))
}

// prefer sets the reader's colour scheme.
func (b *browser) prefer(scheme string) {
	b.Helper()
	features := []*emulation.MediaFeature{{Name: "prefers-color-scheme", Value: scheme}}
	b.do(chromedp.Func(func(ctx context.Context, t *chromedp.Target) error {
		_, err := cdp.Call(ctx, t, emulation.SetEmulatedMedia, emulation.SetEmulatedMediaParams{Features: features})
		return err
	}))
}

func (b *browser) keep(name string, take chromedp.Action[[]byte]) {
	b.Helper()
	if *screenshots != "" {
		data, err := chromedp.Run(b.ctx, take)
		check(b, err)
		check(b, os.WriteFile(filepath.Join(*screenshots, name), data, 0o600))
	}
}
