package main

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"sync"
	"time"

	"github.com/gosnmp/gosnmp"

	"github.com/availd/availd/internal/source/snmp/snmptest"
)

const (
	fullDevices    = 500
	portsPerDevice = 50
	pollPeriod     = 30 * time.Second
)

// A walkLog has the times at which the walks of each live device began.
type walkLog struct {
	mu     sync.Mutex
	starts map[int][]time.Time
}

// snmp has a daemon poll simulated devices, a tenth of which never answer, for a little over three periods.
func (b *bench) snmp(ctx context.Context) error {
	ctx, stopAgents := context.WithCancel(ctx)
	defer stopAgents()
	devices, log := max(b.fleetSize*fullDevices/fullSize, 10), &walkLog{starts: map[int][]time.Time{}}
	config, err := b.startAgents(ctx, devices, log)
	if err != nil {
		return err
	}
	p, err := b.launch(ctx, b.availd, "serve", "--config", config, "--data-dir", b.dir+"/data", "--http-listen", "127.0.0.1:0", "--nats-listen", "127.0.0.1:0")
	if err != nil {
		return err
	}
	defer p.kill()
	select {
	case <-ctx.Done():
		return ctx.Err()
	case <-time.After(min(3*pollPeriod+5*time.Second, b.length)):
	}
	share := p.cpu() / time.Since(p.started).Seconds()
	_, peak := p.memory()
	longest, busiest := log.pace(time.Now())

	var page bytes.Buffer
	var report struct {
		Rows     []struct{ Kind string }
		Warnings []json.RawMessage
	}
	if err := p.get(ctx, "/api/v1/report", &page); err != nil {
		return err
	}
	if err := json.Unmarshal(page.Bytes(), &report); err != nil {
		return err
	}
	measured := 0
	for _, row := range report.Rows {
		if row.Kind == "connection" {
			measured++
		}
	}
	ports := (devices - devices/10) * portsPerDevice
	b.judge(fmt.Sprintf("SNMP, %d devices of %d ports, a tenth dead", devices, portsPerDevice),
		fmt.Sprintf("polls at most %.2f s apart", longest.Seconds()), "every 30 s: 31", longest <= pollPeriod+time.Second)
	b.judge("  ports measured; warnings", fmt.Sprintf("%s; %d", count(measured), len(report.Warnings)),
		count(ports)+"; 0", measured == ports && len(report.Warnings) == 0)
	b.note("  most polls in a second, beside the first of each device", count(busiest))
	b.note("  share of a core; peak memory", fmt.Sprintf("%.1f%%; %.0f MB", 100*share, peak/1e6))
	return nil
}

// startAgents returns the path of a configuration that polls them.
func (b *bench) startAgents(ctx context.Context, devices int, log *walkLog) (path string, err error) {
	config := []byte("snmp:\n")
	for device := range devices {
		agent, dead := snmptest.New(), device%10 == 9
		for i := 1; i <= portsPerDevice; i++ {
			agent.SetPort(i, fmt.Sprint("Gi0/", i), 1)
		}
		agent.Spoil(func(request, _ *gosnmp.SnmpPacket) bool {
			if request.Variables[0].Name == snmptest.IfEntry+".8" {
				log.add(device)
			}
			return !dead
		})
		port, err := agent.Listen(ctx, "127.0.0.1")
		if err != nil {
			return "", err
		}
		config = fmt.Appendf(config, "  - {name: edge%d, target: '127.0.0.1:%d', community_file: community}\n", device, port)
	}
	path = filepath.Join(b.dir, "snmp.yaml")
	return path, errors.Join(os.WriteFile(path, config, 0o600), os.WriteFile(filepath.Join(b.dir, "community"), []byte(snmptest.Community), 0o600))
}

func (l *walkLog) add(device int) {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.starts[device] = append(l.starts[device], time.Now())
}

// pace returns the longest that any device has waited for its next poll, and the most polls in one second.
func (l *walkLog) pace(now time.Time) (longest time.Duration, busiest int) {
	l.mu.Lock()
	defer l.mu.Unlock()
	bySecond := map[int64]int{}
	for _, starts := range l.starts {
		longest = max(longest, now.Sub(starts[len(starts)-1]))
		for i := 1; i < len(starts); i++ {
			longest = max(longest, starts[i].Sub(starts[i-1]))
			bySecond[starts[i].Unix()]++
			busiest = max(busiest, bySecond[starts[i].Unix()])
		}
	}
	return longest, busiest
}
