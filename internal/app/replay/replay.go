// Package replay runs the engine over files, or over the log of a daemon.
package replay

import (
	"cmp"
	"context"
	"errors"
	"maps"
	"slices"

	"github.com/availd/availd/internal/judge/engine"
	"github.com/availd/availd/internal/judge/profile"
	"github.com/availd/availd/internal/judge/survey"
	"github.com/availd/availd/internal/model/record"
	"github.com/availd/availd/internal/source"
	"github.com/availd/availd/internal/source/input"
)

// MaxRejects is how many invalid records a Result lists.
const MaxRejects = 100

// A few duplicates or late records show the habit of a feed as well as many.
var maxListed = record.Tally{record.Invalid: MaxRejects, record.Duplicate: 5, record.Late: 5}

// A Result is the state at the end of input.
type Result struct {
	Engines []*engine.Engine
	Tally   record.Tally
	Rejects []Reject          // in the order of the input
	Chosen  map[string]string // the methods that were chosen for the user, by connection
	Empty   []string          // the files that had no records
	listed  record.Tally
}

// A Reject is an invalid or a late record, or a duplicate whose values differ.
type Reject struct {
	source.Place
	Outcome record.Outcome
	Reason  error
	row     int64
}

// origin is where a record came from.
type origin struct {
	source.Place
	row int64
}

func (res *Result) count(from origin, outcome record.Outcome, reason error) {
	res.Tally[outcome]++
	if reason != nil && res.listed[outcome] < maxListed[outcome] {
		res.listed[outcome]++
		res.Rejects = append(res.Rejects, Reject{from.Place, outcome, reason, from.row})
	}
}

// Files judges the records of in. Input in order of time is streamed; any other is read again,
// and sorted in memory. Input with a feed that needs another method is then judged once more.
func Files(ctx context.Context, policy *profile.Policy, in *input.Files, progress *input.Progress) (*Result, error) {
	if err := in.Keep(); err != nil {
		return nil, err
	}
	j := &job{policy: policy, in: in, progress: progress}
	res, chosen, err := j.judgeAndSurvey(ctx)
	if errors.Is(err, errDisorder) {
		if err := j.sort(ctx); err != nil {
			return nil, err
		}
		res, chosen, err = j.judgeAndSurvey(ctx)
	}
	if err == nil && len(chosen) > 0 {
		res, err = j.judge(ctx, func(r *record.Record) { r.JudgeAs = cmp.Or(chosen[string(r.Conn)], r.JudgeAs) })
	}
	if err != nil {
		return nil, err
	}
	res.Chosen = chosen
	slices.SortFunc(res.Rejects, func(a, b Reject) int { return cmp.Compare(a.row, b.row) })
	return res, nil
}

var errDisorder = errors.New("the input is not in order of time")

// A job is the input of one replay, which may be judged several times.
type job struct {
	policy   *profile.Policy
	in       *input.Files
	progress *input.Progress

	refused []refusal // by the last reading
	pile    *pile     // all valid records, if the input is not in order
	read    Result    // what became of the others, then
}

// judgeAndSurvey judges the input as it is, and returns the methods that would suit some feeds better.
func (j *job) judgeAndSurvey(ctx context.Context) (res *Result, chosen map[string]string, err error) {
	if !slices.ContainsFunc(j.policy.Rules, func(r profile.Rule) bool { return r.Profile.Open }) {
		res, err = j.judge(ctx, func(*record.Record) {})
		return res, nil, err
	}
	feeds := survey.New()
	res, err = j.judge(ctx, feeds.Add)
	chosen = feeds.Methods()
	maps.DeleteFunc(chosen, func(conn, _ string) bool { return !j.policy.Find(conn).Profile.Open })
	return res, chosen, err
}

// judge runs a new engine over the input. It shows each record to prepare first.
func (j *job) judge(ctx context.Context, prepare func(*record.Record)) (*Result, error) {
	res := new(j.read)
	res.Rejects = slices.Clone(res.Rejects)
	judge := engine.NewReplay(j.policy, res.count)
	var clocks clocks
	take := func(r *record.Record, from origin) bool {
		clocks.add(r.Second)
		prepare(r)
		return judge.Add(r, from.row, from) && !clocks.mixed()
	}

	if j.pile != nil {
		j.pile.drain(take, j.progress)
	} else if err := j.each(ctx, res, take); err != nil {
		return nil, err
	}
	e := judge.Finish()
	for _, r := range j.refused {
		e.Refused(&record.Record{Conn: []byte(r.conn), Dir: r.dir, Second: r.second, Seconds: r.seconds}, r.near)
	}
	if j.pile != nil {
		j.pile.tellMisdated(e, res)
	}
	res.Engines = []*engine.Engine{e}
	return res, nil
}

// sort reads all of the input into a pile.
func (j *job) sort(ctx context.Context) error {
	j.pile = new(pile)
	err := j.each(ctx, &j.read, j.pile.add)
	j.pile.sort()
	return err
}

// each reads the input. It passes the valid records to take, and counts the others in res.
func (j *job) each(ctx context.Context, res *Result, take taker) error {
	sink := &reading{take: take, result: res}
	err := j.in.Run(ctx, sink)
	j.refused = sink.refused
	res.Empty = slices.DeleteFunc(j.in.Names(), func(name string) bool { return slices.Contains(sink.filled, name) })
	return err
}
