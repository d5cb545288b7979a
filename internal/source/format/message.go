package format

import (
	"regexp"

	"github.com/availd/availd/internal/model/record"
)

// A Message is how a device tells syslog of a change. The pattern's group "interface" names the interface,
// "part" something that it carries, such as a DLCI, and "state" the new status.
type Message struct {
	Pattern *regexp.Regexp
	Status  record.Event // is NoEvent if the group "state" gives it
}
