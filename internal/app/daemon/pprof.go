package daemon

import (
	"errors"
	"net/http"
	"net/http/pprof"
	"sync"
	"time"

	"go.uber.org/zap"
)

// servePprof serves Go's profiles on a listener of their own, so that whoever may read the figures cannot take one.
func (d *Daemon) servePprof(address string) error {
	listener, err := listen(address, "pprof", "--pprof-listen")
	if err != nil {
		return err
	}
	// The command line is left out, since --nats-url may hold a password.
	routes := http.NewServeMux()
	routes.HandleFunc("/debug/pprof/", pprof.Index)
	routes.HandleFunc("/debug/pprof/profile", pprof.Profile)
	routes.HandleFunc("/debug/pprof/symbol", pprof.Symbol)
	routes.HandleFunc("/debug/pprof/trace", pprof.Trace)
	server := &http.Server{Handler: routes, ReadHeaderTimeout: 10 * time.Second}

	d.PprofURL = "http://" + listener.Addr().String() + "/debug/pprof/"
	d.log.Info("serving profiles", zap.String("pprof", d.PprofURL))
	var serving sync.WaitGroup
	serving.Go(func() {
		if err := server.Serve(listener); !errors.Is(err, http.ErrServerClosed) {
			d.log.Error("profiles are no longer served", zap.Error(err))
		}
	})
	d.onStop(func() {
		_ = server.Close() // a profile that is being taken is not worth waiting for
		serving.Wait()
	})
	return nil
}
