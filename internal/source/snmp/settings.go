package snmp

import (
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/gosnmp/gosnmp"

	"github.com/availd/availd/internal/ingest/access"
	"github.com/availd/availd/internal/judge/profile"
)

// Settings say which devices to poll.
type Settings struct {
	Devices []Device
	Traps   string // is the UDP address on which to listen for traps, or empty
}

// A Device is one agent, and what to ask of it.
type Device struct {
	Name string // has no "/", and at most MaxDeviceName bytes
	Host string // is an address or a host name
	Port uint16

	Community access.Secret // is for version 2c
	User      User          // is for version 3, which is used if it has a name

	Every       time.Duration
	Timeout     time.Duration // is that of one request, which is sent up to three times
	Repetitions int           // is how many rows one request asks for
	Tables      []Table
	Include     []profile.Glob // match an interface's name or alias; with none, every interface is included
	Exclude     []profile.Glob
}

// A User is a login of version 3. Without Auth or Privacy, its messages lack that protection.
type User struct {
	Name, Context                 string
	Auth, Privacy                 string // are among AuthProtocols and PrivacyProtocols, or empty
	AuthPassword, PrivacyPassword access.Secret
}

// MaxDeviceName leaves room in a connection's name for the interface and the circuit.
const MaxDeviceName = 64

// NewDevice returns a device with the default settings, and no name, host or login.
func NewDevice() Device {
	return Device{Port: 161, Every: 30 * time.Second, Timeout: 2 * time.Second, Repetitions: 10, Tables: []Table{Interfaces}}
}

var authProtocols = map[string]gosnmp.SnmpV3AuthProtocol{
	"md5": gosnmp.MD5, "sha": gosnmp.SHA, "sha224": gosnmp.SHA224, "sha256": gosnmp.SHA256, "sha384": gosnmp.SHA384, "sha512": gosnmp.SHA512,
}

var privacyProtocols = map[string]gosnmp.SnmpV3PrivProtocol{
	"des": gosnmp.DES, "aes": gosnmp.AES, "aes192": gosnmp.AES192, "aes256": gosnmp.AES256, "aes192c": gosnmp.AES192C, "aes256c": gosnmp.AES256C,
}

// AuthProtocols lists the values that User.Auth may have.
func AuthProtocols() []string { return slices.Sorted(maps.Keys(authProtocols)) }

// PrivacyProtocols lists the values that User.Privacy may have.
func PrivacyProtocols() []string { return slices.Sorted(maps.Keys(privacyProtocols)) }

// maxCommunity is the longest community that gosnmp can encode.
const maxCommunity = 127

// logIn gives a client the device's login. It reads the secrets each time, so a changed file needs no reload.
func (d *Device) logIn(client *gosnmp.GoSNMP) (err error) {
	if d.User.Name != "" {
		return d.User.logIn(client)
	}
	client.Version = gosnmp.Version2c
	client.Community, err = readSecret("community", d.Community)
	if len(client.Community) > maxCommunity {
		return fmt.Errorf("the community is longer than %d bytes", maxCommunity)
	}
	return err
}

func (u *User) logIn(client *gosnmp.GoSNMP) error {
	usm := &gosnmp.UsmSecurityParameters{UserName: u.Name, AuthenticationProtocol: gosnmp.NoAuth, PrivacyProtocol: gosnmp.NoPriv}
	client.Version, client.ContextName = gosnmp.Version3, u.Context
	client.SecurityModel, client.SecurityParameters = gosnmp.UserSecurityModel, usm
	var authErr, privacyErr error
	if u.Auth != "" {
		client.MsgFlags, usm.AuthenticationProtocol = gosnmp.AuthNoPriv, authProtocols[u.Auth]
		usm.AuthenticationPassphrase, authErr = readSecret("auth_password", u.AuthPassword)
	}
	if u.Privacy != "" {
		client.MsgFlags, usm.PrivacyProtocol = gosnmp.AuthPriv, privacyProtocols[u.Privacy]
		usm.PrivacyPassphrase, privacyErr = readSecret("privacy_password", u.PrivacyPassword)
	}
	if authErr != nil {
		return authErr
	}
	return privacyErr
}

// readSecret reads a secret that must not be empty. Its errors name the key and not the key's value, which may be the secret itself.
func readSecret(key string, secret access.Secret) (string, error) {
	text, err := secret.Read()
	switch {
	case err != nil:
		return "", fmt.Errorf("%s_file: %w", key, err)
	case text != "":
		return text, nil
	case secret.File != "":
		return "", errors.New(key + "_file: the file is empty")
	default:
		return "", errors.New(key + "_env: the variable is empty or not set")
	}
}

// wants reports whether an interface, and so each circuit on it, passes the filter.
func (d *Device) wants(name, alias string) bool {
	matches := func(g profile.Glob) bool { return g.Matches(name) || g.Matches(alias) }
	included := len(d.Include) == 0 || slices.ContainsFunc(d.Include, matches)
	return included && !slices.ContainsFunc(d.Exclude, matches)
}

// deviceOf returns the name of the device that a connection would belong to, or "".
func deviceOf(conn string) string {
	return conn[:max(strings.IndexByte(conn, '/'), 0)]
}
