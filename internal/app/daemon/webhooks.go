package daemon

import (
	"context"
	"net"
	"net/url"
	"os"

	"github.com/availd/availd/internal/export/webhook"
	"github.com/availd/availd/internal/node/fleet"
	"github.com/availd/availd/internal/sla/history"
)

// startWebhooks starts the sender, which waits for configureAlerts to give it any webhooks.
func (d *Daemon) startWebhooks() {
	d.webhooks = webhook.NewSender(d.bus, d.lookUp, d.log)
	d.metrics.Register(d.webhooks)
	d.fleet.OnSetting = d.configureAlerts
	d.background(d.webhooks.Run)
}

// configureAlerts puts the configuration and the journal in force for the webhooks, and for the links in Prometheus's alerts.
func (d *Daemon) configureAlerts(setting *fleet.Setting) {
	cfg := d.current.Load()
	page := pageURL(cfg.ExternalURL, d.HTTPURL)
	d.metrics.SetPageURL(page)
	d.webhooks.Configure(cfg.Webhooks.Hooks, webhook.Setting{Policy: cfg.Policy, Contract: setting.Contract, PageURL: page})
}

func (d *Daemon) lookUp(ctx context.Context, names []string, visit func(*history.Connection) error) error {
	view, err := d.fleet.Look(ctx)
	if err != nil {
		return err
	}
	return view.Lookup(ctx, names, visit)
}

// pageURL returns the address for links to the status page. No link
// can lead to 0.0.0.0, so a daemon that listens there gives the machine's name.
func pageURL(external, listening string) string {
	if external != "" {
		return external
	}
	u, err := url.Parse(listening)
	if err != nil || !net.ParseIP(u.Hostname()).IsUnspecified() {
		return listening
	}
	host, err := os.Hostname()
	if err != nil {
		return listening
	}
	return u.Scheme + "://" + net.JoinHostPort(host, u.Port())
}
