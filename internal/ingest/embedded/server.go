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
	"go.uber.org/zap/zapcore"

	"github.com/availd/availd/internal/ingest"
	"github.com/availd/availd/internal/ingest/access"
)

// A Server is a NATS server with JetStream, inside this process. JetStream gives
// up for good at the first write that fails, so a Server starts afresh once its
// disk takes writes again.
type Server struct {
	options server.Options
	log     *zap.Logger
	url     string
	gate    *gate // nil if anyone may do anything
	nats    atomic.Pointer[server.Server]
	failure atomic.Pointer[string] // why it stores nothing; nil if it does
	stop    func()
}

// syncInterval is far below the server's own two minutes, in which a busy log gathers
// so much unwritten data that to sync it holds up the collectors for seconds.
const syncInterval = 10 * time.Second

// Options set a Server up.
type Options struct {
	Listen, Dir    string
	SyncAlways     bool
	TLS            access.TLS
	Users          []access.User
	Partitions     []string // whose streams a collector may ask about
	AllowAnonymous bool     // it may listen beyond loopback without TLS and users
}

// Check returns why a server would be refused, without starting one.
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
	if !address.IP.IsLoopback() && !o.AllowAnonymous && (secure == nil || len(o.Users) == 0) {
		return nil, fmt.Errorf("NATS on %s would be open to the network: set nats.tls and nats.users, or else nats.allow_anonymous: true", o.Listen)
	}
	host, _, _ := net.SplitHostPort(o.Listen) // it has just been parsed
	s := &Server{log: log.Named("nats"), options: server.Options{
		Host: host, Port: cmp.Or(address.Port, server.RANDOM_PORT), NoSigs: true, TLSConfig: secure,
		JetStream: true, StoreDir: o.Dir, SyncAlways: o.SyncAlways, SyncInterval: syncInterval,
	}}
	if len(o.Users) > 0 {
		if s.gate, err = newGate(o.Users, o.Partitions); err != nil {
			return nil, err
		}
		s.options.CustomClientAuthentication = s.gate
	}
	return s, nil
}

// Start starts a server that stores its streams under o.Dir.
func Start(o Options, log *zap.Logger) (*Server, error) {
	s, err := newServer(o, log)
	if err != nil {
		return nil, err
	}
	if err := s.start(); err != nil {
		return nil, fmt.Errorf("start NATS on %s: %w", o.Listen, err)
	}
	bound := s.nats.Load().Addr().(*net.TCPAddr)
	s.url, s.options.Port = "nats://"+bound.String(), bound.Port

	ctx, cancel := context.WithCancel(context.Background())
	var watching sync.WaitGroup
	watching.Go(func() { s.watch(ctx) })
	s.stop = func() {
		cancel()
		watching.Wait()
	}
	return s, nil
}

func (s *Server) start() error {
	if s.gate != nil {
		s.gate.admitted.Store(nil)
	}
	nats, err := server.NewServer(s.options.Clone())
	if err != nil {
		return err
	}
	// A full disk makes it say the same thing for every message.
	sampled := s.log.WithOptions(zap.WrapCore(func(core zapcore.Core) zapcore.Core {
		return zapcore.NewSamplerWithOptions(core, time.Minute, 3, 0)
	}))
	fatal := make(chan error, 1)
	nats.SetLogger(serverLog{sampled.Sugar(), fatal}, false, false)

	nats.Start()
	for !nats.ReadyForConnections(50 * time.Millisecond) {
		select {
		case err := <-fatal:
			nats.Shutdown()
			return err
		default:
		}
	}
	if s.gate != nil {
		if err := s.gate.open(nats); err != nil {
			nats.Shutdown()
			return err
		}
	}
	s.nats.Store(nats)
	return nil
}

func (s *Server) shutdown() {
	nats := s.nats.Load()
	nats.Shutdown()
	nats.WaitForShutdown()
}

// Connect returns a Bus that reaches s without a socket, and may do anything.
func (s *Server) Connect() (*ingest.Bus, error) {
	if s.gate == nil {
		return ingest.ConnectInProcess(s)
	}
	return ingest.ConnectInProcess(s, nats.UserInfo(s.gate.self, s.gate.secret))
}

// URL returns the address that collectors publish to.
func (s *Server) URL() string { return s.url }

// InProcessConn implements nats.InProcessConnProvider.
func (s *Server) InProcessConn() (net.Conn, error) { return s.nats.Load().InProcessConn() }

// Close stops s once all that it has acknowledged is on disk.
func (s *Server) Close() {
	s.stop()
	s.shutdown()
}
