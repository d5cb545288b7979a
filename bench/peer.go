package main

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"net/http"
	"os"
	"path/filepath"
	"time"
)

// The peer is what an operator would do without availd: have Prometheus scrape
// counters each second, and write the ten-second rule in PromQL.
const (
	peerConfig = `
global: {scrape_interval: 1s}
rule_files: [rules.yml]
scrape_configs: [{job_name: counters, static_configs: [{targets: [%q]}]}]`

	peerRules = `
groups:
  - name: i357
    interval: 1s
    rules:
      - {record: ses, expr: 'idelta(lost_total[3s]) / idelta(sent_total[3s]) > bool 1/1024'}
      - {record: down, expr: '(min_over_time(ses[9500ms]) == 1) or (max_over_time(ses[9500ms]) == 0) or down'}`

	peerConnections = 5000
)

// peer measures what one connection costs the peer.
func (b *bench) peer(ctx context.Context) (c cost, err error) {
	target, stop, err := serve(ctx, func(w http.ResponseWriter, _ *http.Request) {
		w.Header().Set("Content-Type", "text/plain; version=0.0.4")
		sent := time.Now().UnixMilli() % 1e8 * 8
		for i := range peerConnections {
			fmt.Fprintf(w, "sent_total{conn=\"vc-%d\"} %d\nlost_total{conn=\"vc-%[1]d\"} 0\n", i, sent)
		}
	})
	if err != nil {
		return c, err
	}
	defer stop()
	free, err := listen(ctx)
	if err != nil {
		return c, err
	}
	config := filepath.Join(b.dir, "prometheus.yml")
	err = errors.Join(
		free.Close(), // Prometheus takes the port over
		os.WriteFile(config, fmt.Appendf(nil, peerConfig, target), 0o600),
		os.WriteFile(filepath.Join(b.dir, "rules.yml"), []byte(peerRules), 0o600))
	if err != nil {
		return c, err
	}
	p, err := start(ctx, io.Discard, "prometheus", "--config.file", config, "--storage.tsdb.path", filepath.Join(b.dir, "tsdb"), "--web.listen-address", free.Addr().String())
	if err != nil {
		return c, err
	}
	defer p.stop()

	p.http = "http://" + free.Addr().String()
	if err := await(ctx, func() error { return peerJudgesAll(ctx, p) }); err != nil {
		return c, err
	}
	seconds := b.minute()
	time.Sleep(10 * time.Second) // until its window is full
	before := p.cpu()
	time.Sleep(time.Duration(seconds) * time.Second)
	_, memory := p.memory()
	return costOfEach(peerConnections, seconds, p.cpu()-before, memory), nil
}

// peerJudgesAll returns an error until the peer's rule has a result for every connection.
func peerJudgesAll(ctx context.Context, p *process) error {
	var answer bytes.Buffer
	if err := p.get(ctx, "/api/v1/query?query=count(down)", &answer); err != nil {
		return err
	}
	if !bytes.Contains(answer.Bytes(), fmt.Appendf(nil, `"%d"`, peerConnections)) {
		return fmt.Errorf("the peer does not judge every connection: %s", &answer)
	}
	return nil
}
