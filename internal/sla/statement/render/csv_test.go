package render

import (
	"bytes"
	"encoding/csv"
	"slices"
	"testing"
)

// readCSV returns the lines of each kind.
func readCSV(t *testing.T, file []byte) map[string][]csvLine {
	t.Helper()
	records, err := csv.NewReader(bytes.NewReader(file)).ReadAll()
	check(t, err)
	kinds := map[string][]csvLine{}
	for _, record := range records[1:] {
		line := csvLine{}
		for i, column := range records[0] {
			line[column] = record[i]
		}
		kinds[line["kind"]] = append(kinds[line["kind"]], line)
	}
	return kinds
}

func requireCells(t *testing.T, got, want csvLine) {
	t.Helper()
	for column, cell := range want {
		if got[column] != cell {
			t.Errorf("%s of a %s: got %q, want %q", column, got["kind"], got[column], cell)
		}
	}
}

func TestCSVHasEachFigureOnce(t *testing.T) {
	e := evidence(t, 2)
	e.Faults = []string{"west does not answer"}
	kinds := readCSV(t, write(t, "csv", e))
	requireCells(t, kinds["incomplete"][0], csvLine{"text": "west does not answer"})
	requireCells(t, kinds["settlement"][1], csvLine{
		"name": "wan-00001", "type": "connection", "period": "2026-03", "contract": "gold", "provider": provider, "customer": customer,
		"labels": "circuit_id: XC/4471, site: Brașov", "from": "2026-03-01T00:00:00Z", "to": "2026-04-01T00:00:00Z", "method": e.Circuits[1].Method,
		"downtime_seconds": "28800", "outages": "1", "excluded_seconds": "7200", "charge": "1000.00", "currency": "EUR", "claim_by": "2026-04-30",
	})
	requireCells(t, kinds["outage"][0], csvLine{"name": "wan-00000", "outage_seconds": "28800", "counts": "true", "ticket": "INC-42", "reason": "fibre cut by a digger"})
	requireCells(t, kinds["outage"][1], csvLine{"outage_seconds": "60", "counts": "false"})
	requireCells(t, kinds["exclusion"][0], csvLine{"hidden_seconds": "3600", "ticket": "CHG-7", "reason": "our own power work", "author": "bob", "source": "journal"})
	requireCells(t, kinds["warning"][0], csvLine{"code": "clock", "text": "the collector's clock was behind"})
	requireCells(t, kinds["step"][len(kinds["step"])-1], csvLine{"name": "wan-00001", "text": "The credit is 250.00 EUR."})

	var credits []string
	for _, lines := range kinds {
		for _, line := range lines {
			if line["credit"] != "" {
				credits = append(credits, line["credit"])
			}
		}
	}
	if want := []string{"250.00", "250.00"}; !slices.Equal(credits, want) {
		t.Errorf("the column credit has %q, want %q", credits, want)
	}
}

func TestCSVEscapesFormulas(t *testing.T) {
	e := evidence(t, 1)
	c := &e.Circuits[0]
	c.Name, e.Contracts[0].Provider, c.Notes[0].Ticket, c.Exclusions[0].Text = "=1+1", "+x", "@SUM(A1)", " -2,\"\n3"
	kinds := readCSV(t, write(t, "csv", e))
	requireCells(t, kinds["settlement"][0], csvLine{"name": "'=1+1", "provider": "'+x"})
	requireCells(t, kinds["outage"][0], csvLine{"name": "'=1+1", "ticket": "'@SUM(A1)"})
	requireCells(t, kinds["exclusion"][0], csvLine{"reason": "' -2,\"\n3"})
}
