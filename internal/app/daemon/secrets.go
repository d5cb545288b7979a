package daemon

import (
	"io"
	"regexp"
)

// The errors of the web configuration's parser quote what they could not use, and in that file
// a value in the wrong place is most often a password or a key. These are those errors, with
// what is said in their place. Each pattern runs to the end of the message.
var quotingErrors = []struct {
	pattern *regexp.Regexp
	instead string
}{
	{regexp.MustCompile(`(?s)(^|[ "])yaml: (?:unmarshal errors:(?:\s|\\n)*)?(line \d+: )?.*`),
		"${1}${2}a key or a value is misspelt or out of place; users are written as basic_auth_users: {NAME: HASH}"},
	{regexp.MustCompile(`(?s)(?:crypto/bcrypt|strconv\.Atoi): .*`),
		"a password under basic_auth_users is not a bcrypt hash: make one with htpasswd -nBC 10 NAME"},
	{regexp.MustCompile(`(?s)failed to read (cert_file|key_file) .*(: [^:]*)`), "cannot read the file that $1 names$2"},
	{regexp.MustCompile(`(?s)(unknown (?:TLS version|cipher|curve)|invalid ClientAuth): .*`), "$1"},
	{regexp.MustCompile(`(?s)(?:HTTP header "|HTTP header \\"|invalid value for ).*`), "a header under http_server_config cannot be set, or not to that value"},
}

// withoutSecrets returns a message without anything that it quotes from the web configuration.
func withoutSecrets(message string) string {
	for _, e := range quotingErrors {
		if e.pattern.MatchString(message) {
			return e.pattern.ReplaceAllString(message, e.instead)
		}
	}
	return message
}

// A redactingWriter takes secrets out of the HTTP server's log. The server reads
// the web configuration for each request, so those errors can come at any time.
type redactingWriter struct{ log io.Writer }

func (w redactingWriter) Write(line []byte) (int, error) {
	_, err := io.WriteString(w.log, withoutSecrets(string(line)))
	return len(line), err
}
