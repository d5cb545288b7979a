package config

import (
	"strings"
	"testing"

	"github.com/availd/availd/internal/model/record"
)

func TestSyslogPatterns(t *testing.T) {
	c, err := Parse("f", []byte(`syslog: [{pattern: '(?P<interface>\S+) lost carrier', status: down}]`), Overrides{})
	if err != nil || len(c.Syslog) != 1 || c.Syslog[0].Status != record.EventInactive {
		t.Fatalf("got %v and the error %v", c, err)
	}
	for item, want := range map[string]string{
		`{status: up}`:                                          "needs a pattern",
		`{pattern: '(', status: up}`:                            "is no regular expression: missing closing )",
		`{pattern: 'up', status: up}`:                           "needs a group that names the interface",
		`{pattern: '(?P<port>.)', status: up}`:                  `has a group "port"`,
		`{pattern: '(?P<interface>.)'}`:                         "needs either",
		`{pattern: '(?P<interface>.)(?P<state>.)', status: up}`: "needs either",
		`{pattern: '(?P<interface>.)', status: sideways}`:       "is not a status",
	} {
		_, err := Parse("f", []byte("syslog:\n  - "+item), Overrides{})
		if err == nil || !strings.Contains(err.Error(), want) || !strings.HasPrefix(err.Error(), "f:2") || strings.Contains(err.Error(), "\n") {
			t.Errorf("%s gives %v, want %q", item, err, want)
		}
	}
}
