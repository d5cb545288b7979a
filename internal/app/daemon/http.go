package daemon

import (
	"context"
	"fmt"
	"log/slog"
	"net"
	"net/http"
	"os"
	"sync"
	"time"

	toolkit "github.com/prometheus/exporter-toolkit/web"
	"go.uber.org/zap"
	"gopkg.in/yaml.v3"

	"github.com/availd/availd/internal/app/config"
)

// maxRequest bounds the headers of a request, and its body, which only an editor's form has.
const maxRequest = 64 << 10

// A webConfigFile is the part of a web configuration that the daemon needs to know itself.
type webConfigFile struct {
	TLS   toolkit.TLSConfig `yaml:"tls_server_config"`
	Users map[string]string `yaml:"basic_auth_users"` // the bcrypt hash of each login's password
}

func readWebConfig(path string) (file webConfigFile, err error) {
	text, err := os.ReadFile(path)
	if err == nil {
		err = yaml.Unmarshal(text, &file)
	}
	if err != nil {
		return webConfigFile{}, webConfigError(path, err)
	}
	return file, nil
}

func webConfigError(path string, err error) error {
	return fmt.Errorf("read the web configuration %s: %s", path, withoutSecrets(err.Error()))
}

// checkHTTP checks the web configuration and the editors, and returns the scheme of the daemon's URL.
func checkHTTP(cfg *config.Config) (scheme string, err error) {
	scheme, err = httpScheme(cfg.WebConfig)
	if err != nil {
		return "", err
	}
	return scheme, checkEditors(cfg.Editors, cfg.WebConfig)
}

// httpScheme checks a web configuration, and says whether it turns TLS on.
func httpScheme(webConfig string) (string, error) {
	if webConfig == "" {
		return "http", nil
	}
	if err := toolkit.Validate(webConfig); err != nil {
		return "", webConfigError(webConfig, err)
	}
	file, err := readWebConfig(webConfig)
	switch {
	case err != nil:
		return "", err
	case file.TLS.TLSCertPath != "" || file.TLS.TLSCert != "":
		return "https", nil
	}
	return "http", nil
}

// publishFlags returns the flags with which availd publish reaches a daemon. Its pages show them while it has no records.
func publishFlags(cfg *config.Config, natsURL string) string {
	flags := "--nats-url " + natsURL
	if name := cfg.Partitions[0]; name != config.DefaultPartition {
		flags += " --partition " + name
	}
	if cfg.NATS.TLS.CertFile != "" {
		flags += " --nats-ca-file FILE"
	}
	if len(cfg.NATS.Users) > 0 {
		flags += " --nats-user NAME --nats-password-file FILE"
	}
	return flags
}

// serveHTTP answers requests, with the TLS and passwords of a web configuration, until stop is called. It tells ended why it has ended.
func serveHTTP(listener net.Listener, handler http.Handler, webConfig string, log *zap.Logger, ended chan<- error) (stop func()) {
	faults := zap.NewStdLog(log.Named("http"))
	faults.SetOutput(redactingWriter{faults.Writer()})
	server := &http.Server{
		Handler: http.MaxBytesHandler(handler, maxRequest), MaxHeaderBytes: maxRequest, ErrorLog: faults,
		ReadTimeout: 10 * time.Second, WriteTimeout: 10 * time.Minute, IdleTimeout: 5 * time.Minute,
	}
	warnings := slog.New(slog.NewTextHandler(faults.Writer(), &slog.HandlerOptions{Level: slog.LevelWarn}))
	var serving sync.WaitGroup
	serving.Go(func() {
		err := toolkit.Serve(listener, server, &toolkit.FlagConfig{WebConfigFile: &webConfig}, warnings)
		ended <- fmt.Errorf("serve HTTP: %w", err)
	})
	return func() {
		ctx, cancel := context.WithTimeout(context.Background(), 3*time.Second)
		defer cancel()
		if err := server.Shutdown(ctx); err != nil {
			_ = server.Close() // a slow client does not keep the daemon alive
		}
		serving.Wait()
	}
}
