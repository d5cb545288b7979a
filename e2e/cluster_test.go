package e2e

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"net"
	"os"
	"os/exec"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	natsd "github.com/nats-io/nats-server/v2/server"
	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"
)

// natsNode is the main function of a NATS server with the shipped configuration.
func natsNode() {
	s, err := natsd.NewServer(must(natsd.ProcessConfigFile("../deploy/nats/node.conf")))
	if err != nil {
		panic(err)
	}
	s.ConfigureLogger()
	s.Start()
	s.WaitForShutdown()
}

// A cluster is three NATS servers, each a process.
type cluster struct {
	*testing.T
	nodes [3]node
	js    jetstream.JetStream
}

type node struct {
	name, client, route, dir string
	cmd                      *exec.Cmd // nil while it is down
	log                      output
}

var lastPort = 20000 + rand.IntN(10000)

// freeAddress picks a port below those that the system hands out, so that it is still free after a restart.
func freeAddress(t *testing.T) string {
	for {
		lastPort++
		if l, err := new(net.ListenConfig).Listen(t.Context(), "tcp", fmt.Sprint("127.0.0.1:", lastPort)); err == nil {
			check(t, l.Close())
			return l.Addr().String()
		}
	}
}

// newCluster returns a cluster whose servers have not been started.
func newCluster(t *testing.T) *cluster {
	c := &cluster{T: t}
	var addresses []string
	for i := range c.nodes {
		n := &c.nodes[i]
		n.name, n.client, n.route, n.dir = fmt.Sprint("nats-", i), freeAddress(t), freeAddress(t), t.TempDir()
		addresses = append(addresses, n.client)
		t.Cleanup(func() { c.kill(i) })
	}
	conn := must(nats.Connect(urls("availd", addresses), nats.RetryOnFailedConnect(true), nats.MaxReconnects(-1), nats.ReconnectWait(time.Second/10)))
	t.Cleanup(conn.Close)
	c.js = must(jetstream.New(conn))
	return c
}

func urls(user string, addresses []string) string {
	login := "nats://" + user + ":" + user + "Secret@"
	return login + strings.Join(addresses, ","+login)
}

func (c *cluster) addresses() []string {
	return []string{c.nodes[0].client, c.nodes[1].client, c.nodes[2].client}
}

func (c *cluster) start(i int) {
	n, routes := &c.nodes[i], urls("route", []string{c.nodes[0].route, c.nodes[1].route, c.nodes[2].route})
	n.cmd = exec.CommandContext(context.Background(), "nats-node")
	n.cmd.Stderr, n.cmd.Env = &n.log, append(os.Environ(), "NODE_NAME="+n.name,
		fmt.Sprintf("CLIENT_LISTEN=%q", n.client), fmt.Sprintf("ROUTE_LISTEN=%q", n.route), fmt.Sprintf("STORE_DIR=%q", n.dir),
		`ROUTES=["`+strings.ReplaceAll(routes, ",", `", "`)+`"]`,
		"ROUTE_PASSWORD=routeSecret", "AVAILD_PASSWORD=availdSecret", "COLLECTOR_PASSWORD=collectorSecret")
	check(c, n.cmd.Start())
}

func (c *cluster) kill(i int) {
	if n := &c.nodes[i]; n.cmd != nil {
		_, _ = n.cmd.Process.Kill(), n.cmd.Wait() // reports the kill
		n.cmd = nil
	}
}

// healthy returns a stream once every server has an up-to-date copy of it.
func (c *cluster) healthy(name string) (stream jetstream.Stream) {
	eventually(c, func() (err error) {
		stream, err = c.js.Stream(c.Context(), name)
		if err != nil {
			return err
		}
		if info := stream.CachedInfo().Cluster; info.Leader == "" || len(info.Replicas) != 2 || !info.Replicas[0].Current || !info.Replicas[1].Current {
			return fmt.Errorf("%s is not on three servers yet", name)
		}
		return nil
	})
	return stream
}

// A link carries a client's connections to the servers. While it is cut, it loses all that it is given.
type link struct {
	addresses []string
	cuts      atomic.Int64 // odd while it is cut
}

func newLink(t *testing.T, servers []string) *link {
	l := new(link)
	var running sync.WaitGroup
	t.Cleanup(running.Wait)
	for _, server := range servers {
		listener := must(new(net.ListenConfig).Listen(t.Context(), "tcp", "127.0.0.1:0"))
		t.Cleanup(func() { check(t, listener.Close()) })
		l.addresses = append(l.addresses, listener.Addr().String())
		running.Go(func() {
			for {
				near, err := listener.Accept()
				if err != nil {
					return
				}
				far, err := new(net.Dialer).DialContext(context.Background(), "tcp", server)
				if err != nil {
					_ = near.Close()
					continue
				}
				made := l.cuts.Load()
				running.Go(func() { l.carry(near, far, made) })
				running.Go(func() { l.carry(far, near, made) })
			}
		})
	}
	return l
}

// carry ends a connection that has lost bytes once the link is whole again, as TCP would in the end.
func (l *link) carry(from, to net.Conn, made int64) {
	defer func() { _ = errors.Join(from.Close(), to.Close()) }()
	for buf := make([]byte, 32<<10); ; {
		n, err := from.Read(buf)
		cuts := l.cuts.Load()
		mendedSince := cuts != made && cuts%2 == 0
		if err != nil || mendedSince {
			return
		} else if cuts%2 == 0 {
			_, _ = to.Write(buf[:n]) // the other half sees it close
		}
	}
}
