// Package embedded runs a NATS server with JetStream inside the daemon, so that a single host needs no other program.
package embedded

import (
	"cmp"
	"context"
	"fmt"
	"net"
	"sync"
	"sync/atomic"
	"time"

	"github.com/nats-io/nats-server/v2/server"
	"github.com/nats-io/nats.go"
	"go.uber.org/zap"

	"github.com/availd/availd/internal/ingest"
	"github.com/availd/availd/internal/ingest/access"
)

// A Server is a NATS server with JetStream, inside this process. JetStream gives
// up for good at the first write that fails, so a Server starts afresh once its
// disk takes writes again.
type Server struct {
	options      server.Options
	log          *zap.Logger
	url          string
	auth         *authenticator                // nil if anyone may do anything
	current      atomic.Pointer[server.Server] // replaced at each restart
	failure      atomic.Pointer[string]        // why the server stores nothing; nil while it works
	checkPeriod  time.Duration                 // between two checks of its health
	stopWatching func()
}

// syncInterval is far below the server's own two minutes, in which a busy log gathers
// so much unwritten data that to sync it holds up the collectors for seconds.
const syncInterval = 10 * time.Second

// Options set a Server up.
type Options struct {
	Listen         string // a host and a port; port 0 takes any that is free
	Dir            string // where the streams are stored
	SyncAlways     bool   // whether each message is synced to disk before it is acknowledged
	TLS            access.TLS
	Users          []access.User // without any, every client may do anything
	Partitions     []string      // those whose streams a collector may ask about
	AllowAnonymous bool          // whether the server may listen beyond loopback without TLS and users
}

// Check returns the error that Start would give for these options, without starting a server.
func (o Options) Check() error {
	_, err := newServer(o, zap.NewNop())
	return err
}

func newServer(o Options, log *zap.Logger) (*Server, error) {
	address, err := net.ResolveTCPAddr("tcp", o.Listen)
	if err != nil {
		return nil, err
	}
	secure, err := o.TLS.Server()
	if err != nil {
		return nil, fmt.Errorf("nats.tls: %w", err)
	}
	isProtected := secure != nil && len(o.Users) > 0
	if !address.IP.IsLoopback() && !isProtected && !o.AllowAnonymous {
		return nil, fmt.Errorf("NATS on %s would be open to the network: set nats.tls and nats.users, or else nats.allow_anonymous: true", o.Listen)
	}
	host, _, _ := net.SplitHostPort(o.Listen) // ResolveTCPAddr has already parsed it.
	s := &Server{log: log.Named("nats"), checkPeriod: time.Second, options: server.Options{
		Host: host, Port: cmp.Or(address.Port, server.RANDOM_PORT), NoSigs: true, TLSConfig: secure,
		JetStream: true, StoreDir: o.Dir, SyncAlways: o.SyncAlways, SyncInterval: syncInterval,
	}}
	if len(o.Users) > 0 {
		s.auth, err = newAuthenticator(o.Users, o.Partitions)
		if err != nil {
			return nil, err
		}
		s.options.CustomClientAuthentication = s.auth
	}
	return s, nil
}

// Start returns a server that is ready for connections. The caller must Close it.
func Start(o Options, log *zap.Logger) (*Server, error) {
	s, err := newServer(o, log)
	if err != nil {
		return nil, err
	}
	if err := s.startAndWatch(); err != nil {
		return nil, fmt.Errorf("start NATS on %s: %w", o.Listen, err)
	}
	return s, nil
}

func (s *Server) startAndWatch() error {
	if err := s.start(); err != nil {
		return err
	}
	bound := s.current.Load().Addr().(*net.TCPAddr)
	s.url = "nats://" + bound.String()
	s.options.Port = bound.Port // A restart must take the same port, even if the first was chosen freely.

	ctx, cancel := context.WithCancel(context.Background())
	var watching sync.WaitGroup
	watching.Go(func() { s.watch(ctx) })
	s.stopWatching = func() {
		cancel()
		watching.Wait()
	}
	return nil
}

// start makes a new NATS server, and makes that the current one once it takes connections.
func (s *Server) start() error {
	if s.auth != nil {
		s.auth.refuseAll()
	}
	fresh, err := server.NewServer(s.options.Clone())
	if err != nil {
		return err
	}
	fatal := make(chan error, 1)
	fresh.SetLogger(newServerLog(s.log, fatal), false, false)

	fresh.Start()
	for !fresh.ReadyForConnections(50 * time.Millisecond) {
		select {
		case err := <-fatal:
			fresh.Shutdown()
			return err
		default:
		}
	}
	if s.auth != nil {
		if err := s.auth.createAccounts(fresh); err != nil {
			fresh.Shutdown()
			return err
		}
	}
	s.current.Store(fresh)
	return nil
}

func (s *Server) shutdown() {
	current := s.current.Load()
	current.Shutdown()
	current.WaitForShutdown()
}

// Connect returns a Bus that reaches s without a socket, and may do anything.
func (s *Server) Connect() (*ingest.Bus, error) {
	if s.auth == nil {
		return ingest.ConnectInProcess(s)
	}
	return ingest.ConnectInProcess(s, nats.UserInfo(s.auth.daemonUser, s.auth.daemonPassword))
}

// URL returns the address that collectors publish to.
func (s *Server) URL() string { return s.url }

// InProcessConn implements nats.InProcessConnProvider.
func (s *Server) InProcessConn() (net.Conn, error) { return s.current.Load().InProcessConn() }

// Close stops s once all that it has acknowledged is on disk.
func (s *Server) Close() {
	s.stopWatching()
	s.shutdown()
}
