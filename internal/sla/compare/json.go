package compare

import (
	"bufio"
	"bytes"
	"encoding/json"
	"fmt"
	"io"
	"time"
)

type jsonHead struct {
	First     jsonSide    `json:"first"`
	Second    jsonSide    `json:"second"`
	From      string      `json:"from,omitempty"`
	To        string      `json:"to,omitempty"`
	Tolerance int64       `json:"tolerance_seconds"`
	Remarks   []string    `json:"remarks"`
	Shift     *jsonShift  `json:"shift,omitempty"`
	Totals    []jsonTotal `json:"totals,omitempty"`
}

type jsonSide struct {
	File     string `json:"file"`
	Kind     string `json:"kind"`
	Signer   string `json:"signed_by,omitempty"`
	Timezone string `json:"timezone,omitempty"`
	BadRows  int    `json:"bad_rows,omitempty"`
}

type jsonShift struct {
	Side      string     `json:"side"`
	Seconds   int64      `json:"seconds"`
	Changes   []jsonStep `json:"changes,omitempty"`
	Timezone  string     `json:"timezone,omitempty"`
	Explained int        `json:"explained_outages"`
}

type jsonStep struct {
	From    string `json:"from"`
	Seconds int64  `json:"seconds"`
}

type jsonTotal struct {
	Currency string `json:"currency"`
	First    string `json:"first_credit"`
	Second   string `json:"second_credit"`
}

type jsonConnection struct {
	Name           string           `json:"name"`
	OnlyIn         string           `json:"named_only_by,omitempty"`
	ByLabel        string           `json:"matched_by_label,omitempty"`
	Agreed         int64            `json:"agreed_seconds"`
	OnlyFirst      int64            `json:"only_first_seconds"`
	OnlySecond     int64            `json:"only_second_seconds"`
	Agreeing       int              `json:"agreed_outages"`
	First          jsonAccount      `json:"first"`
	Second         jsonAccount      `json:"second"`
	DifferingBases []Basis          `json:"statements_differ_in,omitempty"`
	Differences    []jsonDifference `json:"differences"`
}

type jsonAccount struct {
	Name    string `json:"name,omitempty"`
	Outside int    `json:"outages_outside"`
	*jsonCredit
}

type jsonCredit struct {
	Credit   string `json:"credit"`
	Currency string `json:"currency"`
	Downtime int64  `json:"downtime_seconds"`
	Outages  int64  `json:"outages"`
}

type jsonDifference struct {
	Kind   Kind         `json:"kind"`
	First  []jsonOutage `json:"first"`
	Second []jsonOutage `json:"second"`
}

type jsonOutage struct {
	Start    string   `json:"start"`
	End      string   `json:"end"`
	Seconds  int64    `json:"seconds"`
	Excluded int64    `json:"excluded_seconds,omitempty"`
	Reasons  []string `json:"reasons,omitempty"`
	Other    jsonView `json:"other_side"`
}

type jsonView struct {
	Down       int64    `json:"down_seconds"`
	Unobserved int64    `json:"unobserved_seconds"`
	Excluded   int64    `json:"excluded_seconds"`
	Reasons    []string `json:"reasons,omitempty"`
	Available  int64    `json:"available_seconds"`
	Idle       int64    `json:"idle_seconds"`
	NotListed  int64    `json:"not_listed_seconds"`
}

// WriteJSON writes c as one object. It encodes a connection at a time, each on a line, since there may be a million differences.
func (c *Comparison) WriteJSON(w io.Writer) error {
	head, err := json.MarshalIndent(c.jsonHead(), "", "  ")
	if err != nil {
		return err
	}
	out := bufio.NewWriterSize(w, 64<<10)
	fmt.Fprintf(out, "%s,\n  \"connections\": [", bytes.TrimSuffix(head, []byte("\n}")))
	separator := ""
	for i := range c.Connections {
		line, err := json.Marshal(c.Connections[i].json())
		if err != nil {
			return err
		}
		fmt.Fprintf(out, "%s\n    %s", separator, line)
		separator = ","
	}
	fmt.Fprint(out, "\n  ]\n}\n")
	return out.Flush()
}

func stamp(second int64) string { return time.Unix(second, 0).UTC().Format(time.RFC3339) }

func (c *Comparison) jsonHead() jsonHead {
	head := jsonHead{First: c.Sides[0].json(), Second: c.Sides[1].json(), Tolerance: c.Tolerance, Remarks: c.Remarks()}
	if c.Range.Seconds() > 0 {
		head.From, head.To = stamp(c.Range.From), stamp(c.Range.To)
	}
	for _, t := range c.Totals {
		head.Totals = append(head.Totals, jsonTotal{t.Currency.Code, t.Amounts[0].Rounded(t.Currency.Decimals), t.Amounts[1].Rounded(t.Currency.Decimals)})
	}
	if c.Shift != nil {
		head.Shift = c.Shift.json()
	}
	return head
}

func (s *Side) json() jsonSide {
	if s.List != nil {
		return jsonSide{File: s.File, Kind: "list", Timezone: s.List.Zone.String(), BadRows: s.List.BadRows}
	}
	return jsonSide{File: s.File, Kind: "statement", Signer: s.Signer}
}

func (s *Shift) json() *jsonShift {
	j := &jsonShift{Side: ordinals[s.Side], Seconds: s.Steps[0].Seconds, Explained: s.Explained}
	for _, step := range s.Steps[1:] {
		j.Changes = append(j.Changes, jsonStep{stamp(step.From), step.Seconds})
	}
	if s.Zone != nil {
		j.Timezone = s.Zone.String()
	}
	return j
}

func (conn *Connection) json() *jsonConnection {
	j := &jsonConnection{
		Name: conn.Name, ByLabel: conn.ByLabel, Agreed: conn.Agreed, OnlyFirst: conn.Only[0], OnlySecond: conn.Only[1], Agreeing: conn.Agreeing,
		First: conn.jsonAccount(0), Second: conn.jsonAccount(1), DifferingBases: conn.DifferingBases, Differences: make([]jsonDifference, len(conn.Differences)),
	}
	for side, isNamed := range conn.IsNamed {
		if !isNamed {
			j.OnlyIn = ordinals[1-side]
		}
	}
	for i, d := range conn.Differences {
		j.Differences[i] = jsonDifference{d.Kind(), jsonOutages(d[0]), jsonOutages(d[1])}
	}
	return j
}

func (conn *Connection) jsonAccount(side int) jsonAccount {
	j := jsonAccount{Name: conn.Names[side], Outside: conn.Outside[side]}
	if c := conn.Credits[side]; c != nil {
		j.jsonCredit = &jsonCredit{c.Amount, c.Currency.Code, c.Downtime, c.Outages}
	}
	return j
}

func jsonOutages(outages []Outage) []jsonOutage {
	all := make([]jsonOutage, len(outages))
	for i, o := range outages {
		v := o.Other
		all[i] = jsonOutage{
			Start: stamp(o.From), End: stamp(o.To), Seconds: o.Seconds(), Excluded: o.Excluded.Seconds, Reasons: o.Excluded.Reasons,
			Other: jsonView{v.Down, v.Unobserved, v.Excluded.Seconds, v.Excluded.Reasons, v.Available, v.Idle, v.NotListed},
		}
	}
	return all
}
