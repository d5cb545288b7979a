package input

import (
	"github.com/availd/availd/internal/source/format"
	"github.com/availd/availd/internal/source/format/csv"
	"github.com/availd/availd/internal/source/format/influx"
	"github.com/availd/availd/internal/source/format/json"
	"github.com/availd/availd/internal/source/format/nagios"
	"github.com/availd/availd/internal/source/format/ping"
	"github.com/availd/availd/internal/source/format/prometheus"
	"github.com/availd/availd/internal/source/format/statuslog"
	"github.com/availd/availd/internal/source/format/syslog"
	"github.com/availd/availd/internal/source/format/xlsx"
)

// formats is the table of all that can be read. A line here gives --format its word, has the format
// told from the others by a file's content, and puts it through the contract suite.
//
// Where two formats claim a file the later one wins, so a special case of a format goes after it.
var formats = []format.Format{
	json.Format,
	csv.Format,
	xlsx.Format,
	statuslog.Format,
	influx.Format,
	ping.Format,
	prometheus.Format,
	syslog.Format,
	nagios.Format,
}

// fallback reads the files that no format claims.
var fallback = csv.Format

// Formats lists the words that --format takes.
func Formats() (names []string) {
	for _, f := range formats {
		names = append(names, f.Name)
	}
	return names
}
