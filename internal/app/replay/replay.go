// Package replay runs the engine over files, or over the log of a daemon.
package replay

import (
	"cmp"
	"context"
	"errors"
	"maps"
	"slices"
	"strings"

	"github.com/availd/availd/internal/judge/engine"
	"github.com/availd/availd/internal/judge/profile"
	"github.com/availd/availd/internal/judge/survey"
	"github.com/availd/availd/internal/model/record"
	"github.com/availd/availd/internal/source"
	"github.com/availd/availd/internal/source/format"
	"github.com/availd/availd/internal/source/input"
)

// An Input is a source that can be run more than once, as an *input.Files can.
type Input interface {
	source.Source
	// Keep is called before the first run.
	Keep() error
	// Names lists the files as their places name them.
	Names() []string
	// Descriptions returns what those were taken for, each with its names.
	Descriptions() map[string][]string
}

// Files judges the records of in. Input in order of time is streamed; any other is read again,
// and sorted in memory. Input with a feed that needs another method is then judged once more.
func Files(ctx context.Context, policy *profile.Policy, in Input, progress *input.Progress) (*Result, error) {
	if err := in.Keep(); err != nil {
		return nil, err
	}
	j := &job{policy: policy, in: in, progress: progress}
	res, chosen, err := j.judgeAndSurvey(ctx)
	if errors.Is(err, errUnsetClock) { // j.times now tells such records from their first row on
		res, chosen, err = j.judgeAndSurvey(ctx)
	}
	if errors.Is(err, errDisorder) {
		if err := j.sort(ctx); err != nil {
			return nil, err
		}
		res, chosen, err = j.judgeAndSurvey(ctx)
	}
	lists := j.outageLists()
	if lists == AllFiles {
		j.policy, chosen = policy.WithOnly(profile.StatusMethod), nil
	}
	if err == nil && (len(chosen) > 0 || lists == AllFiles) {
		res, err = j.judge(ctx, func(r *record.Record) { r.JudgeAs = cmp.Or(chosen[string(r.Conn)], r.JudgeAs) })
	}
	if err != nil {
		return nil, err
	}
	res.Chosen, res.Formats, res.OutageLists = chosen, in.Descriptions(), lists
	slices.SortFunc(res.Rejects, func(a, b Reject) int { return cmp.Compare(a.row, b.row) })
	return res, nil
}

// The reasons to read the input again.
var (
	errDisorder   = errors.New("the input is not in order of time")
	errUnsetClock = errors.New("the input began with an unset clock")
)

// A job is the input of one replay, which may be judged several times.
type job struct {
	policy   *profile.Policy
	in       Input
	progress *input.Progress

	times  timeSpan // covers all that has been read so far
	strays strays   // are those of the last reading

	// These are set only if the input is not in order of time.
	sorter   *sorter // holds the valid records
	unsorted Result  // counts the others, and lists the files without any
}

// outageLists says which of the files that have been read are lists of outages.
// Those have been judged already, by whoever wrote them, so no profile may cut them short.
func (j *job) outageLists() Share {
	descriptions, lists := j.in.Descriptions(), 0
	for description := range descriptions {
		if strings.Contains(description, format.OutageList) {
			lists++
		}
	}
	switch lists {
	case 0:
		return NoFiles
	case len(descriptions):
		return AllFiles
	default:
		return SomeFiles
	}
}

// judgeAndSurvey judges the input as it is, and returns the methods that would suit some feeds better.
func (j *job) judgeAndSurvey(ctx context.Context) (res *Result, chosen map[string]string, err error) {
	leavesMethodOpen := slices.ContainsFunc(j.policy.Rules, func(r profile.Rule) bool { return r.Profile.Open })
	if !leavesMethodOpen {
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
	res := new(j.unsorted) // a copy, since the input may be judged again
	res.Rejects = slices.Clone(res.Rejects)
	judge := engine.NewReplay(j.policy, res.count)
	take := func(r *record.Record, from origin) bool {
		if from.refused {
			return judge.AddRefused(r, from.row)
		}
		prepare(r)
		return judge.Add(r, from.row, from)
	}

	if j.sorter != nil {
		j.sorter.drain(take, j.progress)
	} else if err := j.read(ctx, res, take); err != nil {
		return nil, err
	}
	e := judge.Finish()
	j.strays.warn(e)
	res.Engines = []*engine.Engine{e}
	return res, nil
}

// sort reads all of the input into a sorter.
func (j *job) sort(ctx context.Context) error {
	j.sorter = newSorter()
	j.unsorted = Result{}
	err := j.read(ctx, &j.unsorted, j.sorter.add)
	if errors.Is(err, errUnsetClock) {
		return j.sort(ctx)
	}
	j.sorter.sort()
	return err
}

// read reads the input. It passes the valid records to take, and counts the others in res.
func (j *job) read(ctx context.Context, res *Result, take taker) error {
	j.strays = strays{}
	sink := &reading{take: take, result: res, times: &j.times, strays: &j.strays}
	err := j.in.Run(ctx, sink)
	if err == nil && !j.strays.pass(nil, take) {
		err = errDisorder
	}
	res.Unread = slices.DeleteFunc(slices.Clone(sink.filled), func(name string) bool { return slices.Contains(sink.readable, name) })
	res.Empty = slices.DeleteFunc(j.in.Names(), func(name string) bool { return slices.Contains(sink.filled, name) })
	return err
}
