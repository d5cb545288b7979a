package daemon

import (
	"errors"

	"github.com/availd/availd/internal/app/config"
	"github.com/availd/availd/internal/ingest"
	"github.com/availd/availd/internal/ingest/embedded"
)

// connect reaches the outside NATS server that cfg names, or else starts one.
func (d *Daemon) connect(cfg *config.Config) (err error) {
	if cfg.NATS.URL != "" {
		d.NATSURL = ingest.Redact(cfg.NATS.URL)
		d.bus, err = ingest.Connect(cfg.NATS.URL, cfg.NATS.Login)
	} else {
		d.bus, err = d.embed(cfg)
	}
	if err != nil {
		return err
	}
	d.bus.Replicas = int(cfg.NATS.Replicas)
	d.onStop(d.bus.Close)
	return nil
}

func (d *Daemon) embed(cfg *config.Config) (*ingest.Bus, error) {
	if cfg.NATS.Replicas > 1 {
		return nil, errors.New("nats.replicas needs a cluster, and the embedded server is one alone: name the cluster with nats.url or --nats-url")
	}
	// The server would find the port taken only after it has read all its streams.
	probe, err := listen(cfg.NATS.Listen, "NATS", "--nats-listen")
	if err != nil {
		return nil, err
	}
	if err := probe.Close(); err != nil {
		return nil, err
	}
	server, err := embedded.Start(serverOptions(cfg), d.log)
	if err != nil {
		return nil, err
	}
	d.onStop(server.Close)
	d.NATSURL = server.URL()
	return server.Connect()
}

func serverOptions(cfg *config.Config) embedded.Options {
	return embedded.Options{
		Listen: cfg.NATS.Listen, Dir: cfg.DataDir, SyncAlways: cfg.NATS.SyncAlways,
		TLS: cfg.NATS.TLS, Users: cfg.NATS.Users, Partitions: cfg.Partitions, AllowAnonymous: cfg.NATS.AllowAnonymous,
	}
}
