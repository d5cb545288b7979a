package e2e

import (
	"crypto/ed25519"
	"crypto/rand"
	"crypto/x509"
	"encoding/pem"
	"errors"
	"fmt"
	"math/big"
	"net"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/nats-io/jwt/v2"
	natsserver "github.com/nats-io/nats-server/v2/server"
	"github.com/nats-io/nats.go"
	"github.com/nats-io/nkeys"
	"golang.org/x/crypto/bcrypt"

	"github.com/availd/availd/internal/ingest/access"
)

const password = "correct-horse"

// A vault is a directory with a password, and a certificate that signs itself and serves both ends.
type vault struct {
	*testing.T
	dir             string
	cert, key, pass string
}

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

func newVault(t *testing.T) *vault {
	v := &vault{T: t, dir: t.TempDir()}
	public, private, err := ed25519.GenerateKey(rand.Reader)
	check(t, err)
	template := &x509.Certificate{
		SerialNumber: big.NewInt(1), NotAfter: time.Now().Add(time.Hour), IPAddresses: []net.IP{net.IPv4(127, 0, 0, 1)},
		IsCA: true, BasicConstraintsValid: true,
	}
	v.cert = v.put("cert.pem", string(pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: must(x509.CreateCertificate(rand.Reader, template, template, public, private))})))
	v.key = v.put("key.pem", string(pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: must(x509.MarshalPKCS8PrivateKey(private))})))
	v.pass = v.put("pass", password+"\n")
	return v
}

func (v *vault) put(name, text string) (path string) {
	path = filepath.Join(v.dir, name)
	check(v, os.WriteFile(path, []byte(text), 0o600))
	return path
}

// refused requires that a command fails, says why, and does not repeat the password.
func (v *vault) refused(why, command string) {
	v.Helper()
	cmd := availdCommand(v.Context(), v, strings.Fields(command)...)
	cmd.Stdin = strings.NewReader(seconds("intruder", 0, 1, good))
	if out, err := cmd.CombinedOutput(); err == nil || !strings.Contains(strings.ToLower(string(out)), why) || strings.Contains(string(out), password) {
		v.Errorf("%s: got %v, and want %q in:\n%s", command, err, why, out)
	}
}

func TestHTTPTakesTLSAndPasswords(t *testing.T) {
	t.Parallel()
	v := newVault(t)
	v.put("web.yml", fmt.Sprintf(`
tls_server_config: {cert_file: cert.pem, key_file: key.pem, client_ca_file: cert.pem, client_auth_type: RequireAndVerifyClientCert}
basic_auth_users: {alice: %q}`, must(bcrypt.GenerateFromPassword([]byte(password), bcrypt.MinCost))))
	s := launch(t, "serve", "--data-dir", t.TempDir(), "--nats-listen", "127.0.0.1:0", "--config", v.put("availd.yaml", "http: {web_config_file: web.yml}"))
	s.publish(seconds("a", 0, 20, good))

	report := "report --server " + s.http + " --ca-file " + v.cert
	certificate, login := " --cert-file "+v.cert+" --key-file "+v.key, " --user alice --password-file "
	eventually(t, func() error {
		out, err := availdCommand(t.Context(), t, strings.Fields(report+certificate+login+v.pass)...).CombinedOutput()
		if !strings.Contains(string(out), "i357") {
			return fmt.Errorf("%w: %s", err, out)
		}
		return nil
	})
	v.refused("refuses the login", report+certificate)
	v.refused("refuses the login", report+certificate+login+v.put("wrong", "x"+password))
	v.refused("cannot reach", report+login+v.pass)
}

func TestNATSStaysOnLoopbackUntilItIsGuarded(t *testing.T) {
	t.Parallel()
	v := newVault(t)
	for _, config := range []string{"", "nats: {tls: {cert_file: cert.pem, key_file: key.pem}}", "nats: {users: [{name: a, password_file: pass}]}"} {
		v.refused("allow_anonymous", "serve --http-listen 127.0.0.1:0 --nats-listen :0 --data-dir "+t.TempDir()+" --config "+v.put("availd.yaml", config))
	}
}

func TestACollectorCanOnlyPublishRecords(t *testing.T) {
	t.Parallel()
	v := newVault(t)
	s := serve(t, t.TempDir(), "--config", v.put("availd.yaml", `nats:
  tls: {cert_file: cert.pem, key_file: key.pem, ca_file: cert.pem}
  users: [{name: paris, password_file: pass}, {name: rome, password_file: pass}, {name: ops, password_file: pass, admin: true}]`))
	reach := "--nats-url " + s.nats + " --nats-ca-file " + v.cert
	certificate := " --nats-cert-file " + v.cert + " --nats-key-file " + v.key
	as := func(user string) string { return " --nats-user " + user + " --nats-password-file " + v.pass }
	publish := "publish - --connect-timeout 1s " + reach
	v.refused("authorization", publish+certificate)
	v.refused("authorization", publish+certificate+" --nats-user paris --nats-password-file "+v.put("wrong", "x"+password))
	v.refused("cannot reach", publish+as("paris"))

	rome, err := nats.Connect(s.nats, nats.UserInfo("rome", password), nats.RootCAs(v.cert), nats.ClientCert(v.cert, v.key),
		nats.ErrorHandler(func(*nats.Conn, *nats.Subscription, error) {}))
	check(t, err)
	defer rome.Close()
	denied := func(subject string, err error) {
		t.Helper()
		check(t, errors.Join(err, rome.Flush()))
		if !errors.Is(rome.LastError(), nats.ErrPermissionViolation) || !strings.Contains(rome.LastError().Error(), subject) {
			t.Errorf("%s: got %v", subject, rome.LastError())
		}
	}
	for _, subject := range []string{
		"availd.tick.main", "availd.config.main", "availd.events.main", "$JS.API.STREAM.DELETE.AVAILD_IN_main",
		"$JS.API.STREAM.MSG.GET.AVAILD_IN_main", "$JS.API.CONSUMER.CREATE.AVAILD_IN_main",
	} {
		denied(subject, rome.Publish(subject, nil))
	}
	_, err = rome.SubscribeSync("availd.in.>")
	denied("availd.in.>", err)

	// It can neither aim its acknowledgement at the log, nor hear those of another.
	inbox := must(rome.SubscribeSync("_INBOX.>"))
	check(t, errors.Join(rome.PublishRequest("availd.in.main.rome", "availd.in.main.forged", []byte(seconds("b", 0, 1, good))), rome.Flush()))
	availd(t, seconds("a", 0, 20, good), strings.Fields("publish - "+reach+certificate+as("paris"))...)
	s.await("/api/v1/report?match=a", `"available_seconds": 20,`)
	check(t, rome.Flush())
	if heard, _, _ := inbox.Pending(); heard > 0 {
		t.Errorf("it heard %d replies", heard)
	}
	if invalid := s.metric(`availd_records_total{outcome="invalid",partition="main"}`); invalid > 0 {
		t.Error("an acknowledgement reached the log")
	}

	if out := availd(t, "", strings.Fields("replay "+reach+certificate+as("ops"))...); !strings.Contains(out, "\na ") || strings.Contains(out, "intruder") {
		t.Errorf("the log holds:\n%s", out)
	}
	if strings.Contains(s.log.String(), password) {
		t.Errorf("the password is in the log:\n%s", &s.log)
	}
}

func TestEachLoginReachesAnOutsideServer(t *testing.T) {
	t.Parallel()
	v := newVault(t)
	operator, account, system, user := must(nkeys.CreateOperator()), must(nkeys.CreateAccount()), must(nkeys.CreateAccount()), must(nkeys.CreateUser())
	resolver, claims := new(natsserver.MemAccResolver), jwt.NewAccountClaims(must(account.PublicKey()))
	claims.Limits.DiskStorage = -1
	check(t, resolver.Store(claims.Subject, must(claims.Encode(operator))))
	check(t, resolver.Store(must(system.PublicKey()), must(jwt.NewAccountClaims(must(system.PublicKey())).Encode(operator))))
	v.put("seed", string(must(user.Seed())))
	v.put("creds", string(must(jwt.FormatUserConfig(must(jwt.NewUserClaims(must(user.PublicKey())).Encode(account)), must(user.Seed())))))

	for login, options := range map[string]*natsserver.Options{
		"token_file: pass":             {Authorization: password},
		"user: a, password_file: pass": {Username: "a", Password: password},
		"nkey_file: seed":              {Nkeys: []*natsserver.NkeyUser{{Nkey: must(user.PublicKey())}}},
		"credentials_file: creds": {
			TrustedOperators: []*jwt.OperatorClaims{jwt.NewOperatorClaims(must(operator.PublicKey()))},
			AccountResolver:  resolver, SystemAccount: must(system.PublicKey()),
		},
		"tls: {cert_file: cert.pem, key_file: key.pem, ca_file: cert.pem}": {TLSConfig: must(access.TLS{CertFile: v.cert, KeyFile: v.key, CAFile: v.cert}.Server())},
	} {
		options.Host, options.Port, options.JetStream, options.StoreDir, options.NoSigs = "127.0.0.1", -1, true, t.TempDir(), true
		outside := must(natsserver.NewServer(options))
		outside.Start()
		if !outside.ReadyForConnections(time.Minute) {
			t.Fatal("no server for", login)
		}
		s := launch(t, "serve", "--data-dir", t.TempDir(), "--config", v.put("availd.yaml", fmt.Sprintf("nats: {url: 'nats://%s', %s}", outside.Addr(), login)))
		s.await("/-/ready", "^ready")
		s.stop()
		outside.Shutdown()
		outside.WaitForShutdown()
	}
}
