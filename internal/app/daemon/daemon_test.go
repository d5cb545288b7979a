package daemon

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"go.uber.org/zap"
	"go.uber.org/zap/zaptest/observer"

	"github.com/availd/availd/internal/app/config"
)

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func wantError(t *testing.T, err error, want string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), want) {
		t.Errorf("got error %v, want %q", err, want)
	}
}

// configIn returns a configuration with free ports, whose data directory is dir.
func configIn(t *testing.T, dir, yaml string) *config.Config {
	cfg, err := config.Parse("test", []byte(yaml), config.Overrides{})
	check(t, err)
	cfg.DataDir, cfg.HTTPListen, cfg.NATS.Listen = dir, "127.0.0.1:0", "127.0.0.1:0"
	return cfg
}

var quick = Options{TickPeriod: 10 * time.Millisecond, CheckpointPeriod: 20 * time.Millisecond}

// startReady runs a daemon until the test ends.
func startReady(t *testing.T, cfg *config.Config, options Options) *Daemon {
	t.Helper()
	d, err := Start(cfg, options)
	check(t, err)
	t.Cleanup(d.Stop)
	ctx, cancel := context.WithTimeout(t.Context(), time.Minute)
	defer cancel()
	check(t, d.AwaitReady(ctx))
	return d
}

// publish sends one record of the connection vc-1, and returns when it has been acknowledged.
func publish(t *testing.T, d *Daemon) {
	record := fmt.Appendf(nil, `{"conn":"vc-1","ts":%d,"sent":10,"lost":0}`, time.Now().Unix()-60)
	_, err := d.bus.JetStream().Publish(t.Context(), "availd.in.main", record)
	check(t, err)
}

func fetch(t *testing.T, url string) (status int, body string, err error) {
	request, err := http.NewRequestWithContext(t.Context(), http.MethodGet, url, nil)
	check(t, err)
	response, err := http.DefaultClient.Do(request)
	if err != nil {
		return 0, "", err
	}
	text, err := io.ReadAll(response.Body)
	return response.StatusCode, string(text), errors.Join(err, response.Body.Close())
}

func wantPage(t *testing.T, url string, wantStatus int, wantText string) {
	t.Helper()
	status, body, err := fetch(t, url)
	check(t, err)
	if status != wantStatus || !strings.Contains(body, wantText) {
		t.Errorf("%s gives %d, want %d with %q:\n%s", url, status, wantStatus, wantText, body)
	}
}

func TestStopKeepsWhatWasAcknowledgedAndFreesTheDirectory(t *testing.T) {
	t.Parallel()
	cfg := configIn(t, t.TempDir(), "")
	d := startReady(t, cfg, Options{})
	publish(t, d)
	_, err := Start(cfg, Options{})
	wantError(t, err, "is in use by another availd")
	d.Stop()

	d = startReady(t, cfg, Options{})
	wantPage(t, d.HTTPURL+"/api/v1/connections", http.StatusOK, `"vc-1"`)
}

func TestAFailedStartReleasesWhatItTook(t *testing.T) {
	t.Parallel()
	other := startReady(t, configIn(t, t.TempDir(), ""), Options{})
	taken := strings.TrimPrefix(other.HTTPURL, "http://")
	dir := t.TempDir()
	for want, spoil := range map[string]func(*config.Config, *Options){
		"choose another address with --http-listen":  func(c *config.Config, _ *Options) { c.HTTPListen = taken },
		"choose another address with --nats-listen":  func(c *config.Config, _ *Options) { c.NATS.Listen = taken },
		"choose another address with --pprof-listen": func(_ *config.Config, o *Options) { o.PprofListen = taken },
		"nats.replicas needs a cluster":              func(c *config.Config, _ *Options) { c.NATS.Replicas = 3 },
		"the tick period is 2s":                      func(_ *config.Config, o *Options) { o.TickPeriod = 2 * time.Second },
		"the checkpoint period is -1s":               func(_ *config.Config, o *Options) { o.CheckpointPeriod = -time.Second },
	} {
		cfg, options := configIn(t, dir, ""), Options{}
		spoil(cfg, &options)
		_, err := Start(cfg, options)
		wantError(t, err, want)
		if inUse(dir) {
			t.Fatalf("the directory is still locked after: %v", err)
		}
	}
}

func TestTheTickPeriodReachesTheLog(t *testing.T) {
	t.Parallel()
	d := startReady(t, configIn(t, t.TempDir(), ""), quick)
	// Each round needs a new tick, so at the default period they would take twice this long.
	const rounds = 20
	ctx, cancel := context.WithTimeout(t.Context(), rounds/2*time.Second)
	defer cancel()
	for range rounds {
		check(t, d.fleet.AwaitLog(ctx, time.Now()))
	}
}

func TestABackupOfARunningDaemonHasAllThatWasAcknowledged(t *testing.T) {
	t.Parallel()
	dir, backup := t.TempDir(), filepath.Join(t.TempDir(), "backup")
	publish(t, startReady(t, configIn(t, dir, ""), quick))
	copies, err := Backup(t.Context(), dir, backup, time.Minute)
	check(t, err)
	if len(copies) != 1 || copies[0].Stale {
		t.Fatalf("got %+v", copies)
	}

	restored := startReady(t, configIn(t, backup, ""), quick)
	wantPage(t, restored.HTTPURL+"/api/v1/connections", http.StatusOK, `"vc-1"`)
}

func TestABackupIsStaleIfNoCheckpointComes(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	startReady(t, configIn(t, dir, ""), Options{TickPeriod: quick.TickPeriod, CheckpointPeriod: time.Hour})
	copies, err := Backup(t.Context(), dir, t.TempDir(), 200*time.Millisecond)
	check(t, err)
	if len(copies) != 1 || !copies[0].Stale {
		t.Errorf("got %+v", copies)
	}
}

func TestProfilesAreServedOnlyWhereTheyAreAskedFor(t *testing.T) {
	t.Parallel()
	if d := startReady(t, configIn(t, t.TempDir(), ""), Options{}); d.PprofURL != "" {
		t.Errorf("profiles are at %s by default", d.PprofURL)
	}

	d := startReady(t, configIn(t, t.TempDir(), ""), Options{PprofListen: "127.0.0.1:0"})
	wantPage(t, d.PprofURL+"goroutine?debug=1", http.StatusOK, "goroutine profile")
	wantPage(t, d.PprofURL+"cmdline", http.StatusNotFound, "")
	wantPage(t, d.HTTPURL+"/debug/pprof/", http.StatusNotFound, "")
}

func TestReload(t *testing.T) {
	t.Parallel()
	core, logged := observer.New(zap.InfoLevel)
	dir := t.TempDir()
	d := startReady(t, configIn(t, dir, "timezone: Europe/Paris"), Options{Log: zap.New(core)})

	for _, step := range []struct {
		name, yaml string
		loadErr    error
		wantZone   string
		wantLogged string
	}{
		{"a faulty file", "timezone: UTC", errors.New("not YAML"), "Europe/Paris", "reload failed"},
		{"a file that has been emptied", "# soon", nil, "Europe/Paris", "reload failed"},
		{"a new zone", "timezone: Asia/Tokyo", nil, "Asia/Tokyo", "configuration reloaded"},
		{"a new partition", "{timezone: Asia/Tokyo, partitions: [other]}", nil, "Asia/Tokyo", "need a restart"},
		{"no setting, on purpose", "{}", nil, "UTC", "configuration reloaded"},
	} {
		logged.TakeAll()
		d.Reload(t.Context(), func() (*config.Config, error) { return configIn(t, dir, step.yaml), step.loadErr })
		zone := d.fleet.Setting().Zone.String()
		if zone != step.wantZone || logged.FilterMessageSnippet(step.wantLogged).Len() != 1 {
			t.Errorf("%s: the zone is %s after %v; want %s after %q", step.name, zone, logged.All(), step.wantZone, step.wantLogged)
		}
	}
}

func TestCheckQuotesNoSecretOfTheWebConfiguration(t *testing.T) {
	const secret = "hunter2"
	for _, text := range []string{
		"basic_auth_users: {alice: " + secret + "}",
		"basic_auth_users: " + secret,
		secret + ": alice",
		"tls_server_config: {min_version: " + secret + "}",
	} {
		cfg := configIn(t, t.TempDir(), "")
		cfg.WebConfig = filepath.Join(cfg.DataDir, "web.yml")
		check(t, os.WriteFile(cfg.WebConfig, []byte(text), 0o600))
		err := Check(cfg)
		if err == nil || strings.Contains(err.Error(), secret) {
			t.Errorf("%s: got %v", text, err)
		}
	}
}
