package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"time"

	"github.com/availd/availd/internal/source/prometheus/prometheustest"
)

const (
	storedSeries = 1000
	storedStep   = 15         // is in seconds
	storedSince  = 1772323200 // is 2026-03-01T00:00:00Z
	fullHours    = 30 * 24
	// downloadHours is the length of a piece of the plain download, which is about that of availd's.
	downloadHours = 4
)

// prometheus times `availd replay --prometheus` beside a plain download of the same samples, which is neither compressed nor decoded.
// The server is a real one on this host. It has the samples in its head block, since compacting a month would take too long.
func (b *bench) prometheus(ctx context.Context) error {
	hours := max(fullHours*b.fleetSize/fullSize/downloadHours, 1) * downloadHours
	server, err := b.startStorage(ctx)
	if err != nil {
		return err
	}
	defer server.kill()
	if err := fill(ctx, server.http, hours); err != nil {
		return err
	}

	began, cpuBefore := time.Now(), server.cpu()
	for hour := downloadHours; hour <= hours; hour += downloadHours {
		path := fmt.Sprintf("/api/v1/query?query=probe_success[%dh]&time=%d", downloadHours, storedSince+hour*3600)
		if err := server.get(ctx, path, io.Discard); err != nil {
			return err
		}
	}
	download, serverCPU := time.Since(began), server.cpu()-cpuBefore
	ours, err := b.replayOnce(ctx, "--prometheus", server.http, "--query", "probe_success", "--from", fmt.Sprint(storedSince), "--to", fmt.Sprint(storedSince+hours*3600))
	if err != nil {
		return err
	}
	ratio := ours.took.Seconds() / download.Seconds()
	b.judge(fmt.Sprintf("replay from Prometheus, %d hours of %d s samples for %s series", hours, storedStep, count(storedSeries)),
		fmt.Sprintf("%.1f s, %.1f times their download", ours.took.Seconds(), ratio), "2", ratio <= 2)
	b.note("  processor time: availd's; the server's for the download", fmt.Sprintf("%.1f s; %.1f s", ours.cpu.Seconds(), serverCPU))
	b.note("  peak memory", fmt.Sprintf("%.0f MB", ours.peak/1e6))
	return nil
}

// startStorage starts a Prometheus that scrapes nothing, and takes samples by remote write.
func (b *bench) startStorage(ctx context.Context) (*process, error) {
	free, err := listen(ctx)
	if err != nil {
		return nil, err
	}
	config := filepath.Join(b.dir, "prometheus.yml")
	if err := errors.Join(free.Close(), os.WriteFile(config, nil, 0o600)); err != nil {
		return nil, err
	}
	p, err := start(ctx, io.Discard, "prometheus", "--config.file", config, "--web.listen-address", free.Addr().String(), "--web.enable-remote-write-receiver",
		"--storage.tsdb.path", filepath.Join(b.dir, "tsdb"), "--storage.tsdb.min-block-duration=100d", "--storage.tsdb.max-block-duration=100d")
	if err != nil {
		return nil, err
	}
	p.http = "http://" + free.Addr().String()
	err = await(ctx, func() error { return p.get(ctx, "/-/ready", io.Discard) })
	if err != nil {
		p.kill()
	}
	return p, err
}

// fill gives each series a phase of its own, and every tenth one an outage of five minutes a day.
func fill(ctx context.Context, url string, hours int) error {
	for hour := range hours {
		from := int64(storedSince+hour*3600) * 1000
		all := make([]prometheustest.Series, storedSeries)
		for i := range all {
			phase := int64(i) * 7919 % (storedStep * 1000)
			isDown := func(milli int64) bool { return i%10 == 0 && milli/1000%86400 < 300 }
			all[i] = prometheustest.Probes(fmt.Sprint("line-", i), from+phase, from+3600*1000, storedStep*1000, isDown)
		}
		if err := prometheustest.Write(ctx, url, all...); err != nil {
			return err
		}
	}
	return nil
}
