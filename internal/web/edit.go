package web

import (
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"strings"

	"go.uber.org/zap"

	"github.com/availd/availd/internal/sla/theme"
)

// Editing says who may write to the journal over HTTP.
type Editing struct {
	Editor      func(*http.Request) string // returns the login of the editor who has sent a request, or ""
	ExternalURL string                     // at which people reach the pages; may be empty
}

// checkOrigin refuses a request that a browser has sent from another site's page. The browser adds the password to those too.
func (e *Editing) checkOrigin(r *http.Request) error {
	protection := http.NewCrossOriginProtection()
	if e.ExternalURL != "" {
		if err := protection.AddTrustedOrigin(originOf(e.ExternalURL)); err != nil {
			return fmt.Errorf("http.external_url: %w", err)
		}
	}
	if protection.Check(r) != nil {
		return forbidden{errors.New("the request came from another site's page; if it came from availd's own, through a proxy, set http.external_url")}
	}
	return nil
}

// originOf returns the origin of a URL as a browser writes it.
func originOf(address string) string {
	u, err := url.Parse(address)
	if err != nil {
		return ""
	}
	defaultPort := map[string]string{"http": ":80", "https": ":443"}[u.Scheme]
	return u.Scheme + "://" + strings.TrimSuffix(strings.ToLower(u.Host), defaultPort)
}

// offerForms gives a page its forms, if it is for an editor.
func (rt *routes) offerForms(w http.ResponseWriter, r *http.Request, f *frame) {
	editing := rt.editing()
	if editing == nil {
		return
	}
	f.Editor = editing.Editor(r)
	f.back = strings.TrimPrefix(r.URL.Path, "/") + f.link()
	if f.Editor != "" {
		forbidFraming(w)
	}
}

// forbidFraming keeps another site from showing a page inside its own, where it could lure an editor into clicking.
func forbidFraming(w http.ResponseWriter) {
	w.Header().Set("Content-Security-Policy", contentPolicy+"; frame-ancestors 'none'")
	w.Header().Set("X-Frame-Options", "DENY")
}

// A refusalPage says why an entry was not stored.
type refusalPage struct {
	*frame
	Problems []string
	Form     *entryForm // as it was sent, to be corrected; nil if that cannot help
}

// edit stores the entry of a form, and leads back to the form's page.
func (rt *routes) edit(w http.ResponseWriter, r *http.Request) {
	editing := rt.editing()
	if editing == nil {
		w.Header().Set("Allow", "GET, HEAD")
		http.Error(w, http.StatusText(http.StatusMethodNotAllowed), http.StatusMethodNotAllowed)
		return
	}
	f := rt.startPage(w, "")
	form, err := rt.store(r, editing, f.Clock)
	if err == nil {
		redirect(w, form.Back)
		return
	}

	status := statusOf(err)
	f.Still = true // A refresh would send the form again.
	f.Title = "Nothing was stored"
	if status == http.StatusServiceUnavailable {
		f.Title = "The entry may not have been stored"
	}
	forbidFraming(w)
	w.WriteHeader(status)
	theme.Render(w, pages, "refusal", refusalPage{f, strings.Split(err.Error(), "\n"), form})
}

// store writes the entry that a request asks for. It returns the request's form, unless that is not an editor's or cannot be read.
func (rt *routes) store(r *http.Request, editing *Editing, clock theme.Clock) (*entryForm, error) {
	if err := editing.checkOrigin(r); err != nil {
		return nil, err
	}
	author := editing.Editor(r)
	if author == "" {
		return nil, forbidden{errors.New("only a login that http.editors names can write to the journal")}
	}
	form, err := readForm(r)
	if err != nil {
		return nil, badRequest{err}
	}
	entry, err := form.entry(author, clock)
	if err != nil {
		return form, badRequest{err}
	}
	stored, isNew, err := rt.fleet.Keeper.Write(r.Context(), entry)
	if err == nil && isNew {
		rt.log.Info("an editor wrote to the journal", zap.String("id", stored.ID), zap.String("kind", string(stored.Kind)), zap.String("author", author))
	}
	return form, err
}
