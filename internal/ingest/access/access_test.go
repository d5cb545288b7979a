package access_test

import (
	"crypto/ed25519"
	"crypto/rand"
	"crypto/tls"
	"crypto/x509"
	"encoding/pem"
	"errors"
	"math/big"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/availd/availd/internal/ingest/access"
	"github.com/availd/availd/internal/ingest/ingesttest"
)

func writeFile(t *testing.T, text []byte) string {
	path := filepath.Join(t.TempDir(), "file")
	ingesttest.Check(t, os.WriteFile(path, text, 0o600))
	return path
}

// selfSigned returns the files of a new certificate, which is also its own authority.
func selfSigned(t *testing.T) access.TLS {
	key := ed25519.NewKeyFromSeed(make([]byte, ed25519.SeedSize))
	template := &x509.Certificate{SerialNumber: big.NewInt(1)}
	cert, err := x509.CreateCertificate(rand.Reader, template, template, key.Public(), key)
	ingesttest.Check(t, err)
	private, err := x509.MarshalPKCS8PrivateKey(key)
	ingesttest.Check(t, err)
	certFile := writeFile(t, pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: cert}))
	keyFile := writeFile(t, pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: private}))
	return access.TLS{CertFile: certFile, KeyFile: keyFile, CAFile: certFile}
}

func TestASecretComesFromItsFileOrElseItsVariable(t *testing.T) {
	t.Setenv("TEST_SECRET", "from the variable")
	for want, secret := range map[string]access.Secret{
		" from the file ":   {File: writeFile(t, []byte(" from the file \r\n")), Env: "TEST_SECRET"},
		"from the variable": {Env: "TEST_SECRET"},
		"":                  {},
	} {
		got, err := secret.Read()
		if got != want || err != nil {
			t.Errorf("got %q and %v, want %q", got, err, want)
		}
	}
}

func TestTheNameOfAMissingFileIsNotPrintedSinceItMayBeTheSecret(t *testing.T) {
	_, err := access.Secret{File: filepath.Join(t.TempDir(), "hunter2")}.Read()
	if !errors.Is(err, os.ErrNotExist) || strings.Contains(err.Error(), "hunter2") {
		t.Errorf("got %v", err)
	}
}

func TestWithoutFilesThereIsNoTLS(t *testing.T) {
	config, err := access.TLS{}.Server()
	if config != nil || err != nil {
		t.Errorf("got %v and %v", config, err)
	}
}

func TestAServerDemandsCertificatesOnlyIfItHasAnAuthority(t *testing.T) {
	files := selfSigned(t)
	for caFile, want := range map[string]tls.ClientAuthType{files.CAFile: tls.RequireAndVerifyClientCert, "": tls.NoClientCert} {
		files.CAFile = caFile
		config, err := files.Server()
		ingesttest.Check(t, err)
		if config.ClientAuth != want {
			t.Errorf("with the authority %q it has %v, want %v", caFile, config.ClientAuth, want)
		}
	}
}

func TestMistakesInTheFilesOfTLSAreExplained(t *testing.T) {
	good := selfSigned(t)
	for want, files := range map[string]access.TLS{
		"name both":                   {CertFile: good.CertFile},
		"read the certificate":        {CertFile: good.KeyFile, KeyFile: good.CertFile},
		"holds no certificate in PEM": {CAFile: good.KeyFile},
		"needs a certificate":         {CAFile: good.CAFile},
	} {
		_, err := files.Server()
		ingesttest.WantError(t, err, want)
	}
}
