package e2e

import (
	"flag"
	"path"
	"reflect"
	"runtime"
	"strings"
	"testing"
)

// quickCore is all that `go test -short` runs here: each command, and each main path through the daemon, once.
// A test belongs here only if it takes a second or two, and needs no program but availd.
var quickCore = []func(*testing.T){
	TestCommands,
	TestTheManualsCommands,
	TestDeployedConfigurationsAreValid,
	TestPingLogsGiveTheTrueOutages,
	TestMetrics,
	TestQueries,
	TestBadRecordsCostOnlyThemselves,
	TestAnEventIsWrittenAsTheManualSays,
	TestReportAndReplayPrintTheSame,
	TestMaintenanceRestatesThePastAndLeavesTheCounters,
	TestAnEntryIsStoredOnceAndRevokingItRestoresTheFigures,
	TestARestartKeepsTheFigures,
	TestEveryLedgerFormatOpens,
	TestHTTPTakesTLSAndPasswords,
}

// keepToQuickCoreIfShort narrows the run under -short, unless -run has chosen the tests already.
func keepToQuickCoreIfShort() error {
	flag.Parse()
	if !testing.Short() || flag.Lookup("test.run").Value.String() != "" {
		return nil
	}
	var names []string
	for _, test := range quickCore {
		qualified := runtime.FuncForPC(reflect.ValueOf(test).Pointer()).Name()
		names = append(names, strings.TrimPrefix(path.Base(qualified), "e2e."))
	}
	return flag.Set("test.run", "^("+strings.Join(names, "|")+")$")
}
