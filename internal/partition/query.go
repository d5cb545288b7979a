package partition

import (
	"context"

	"github.com/availd/availd/internal/config"
	"github.com/availd/availd/internal/contract"
	"github.com/availd/availd/internal/report"
)

// A Setting is a configuration, and what has been worked out under it.
type Setting struct {
	*config.Config
	Running *report.Running
}

// NewSetting returns one under which nothing has been worked out.
func NewSetting(cfg *config.Config) *Setting {
	return &Setting{cfg, &report.Running{Contract: cfg.Contract}}
}

// Current returns the periods of the gauges that hold now.
func (s *Setting) Current(now int64) (periods []report.Period) {
	for _, kind := range s.Periods {
		periods = append(periods, report.Current(kind, now, s.Zone))
	}
	return periods
}

// Members returns those of some paths.
func (f Fleet) Members(ctx context.Context, paths []contract.Path) (report.Members, error) {
	members := report.NewMembers(paths)
	return members, f.Lookup(ctx, members.Names(), func(c *report.Connection) error {
		members.Offer(c)
		return nil
	})
}

// Report returns the answer to q, ready to be written.
func (f Fleet) Report(ctx context.Context, q report.Query, terms *contract.Contract) (*report.Report, error) {
	status, err := f.Status(ctx)
	if err != nil {
		return nil, err
	}
	r, err := report.New(q, terms, Covered(status))
	if err != nil {
		return nil, err
	}
	if names := r.Needs(); names != nil {
		return r, f.Lookup(ctx, names, r.Add)
	}
	return r, f.Each(ctx, r.Add)
}

// Rank answers a census.
func (f Fleet) Rank(ctx context.Context, census report.Census, setting *Setting) (*report.Ranking, error) {
	status, err := f.Status(ctx)
	if err != nil {
		return nil, err
	}
	ranker := report.NewRanker(census, setting.Running, Covered(status))
	paths := ranker.Paths()
	members, err := f.Members(ctx, paths)
	if err == nil {
		err = f.Each(ctx, func(c *report.Connection) error { return ranker.Add(ctx, c) })
	}
	for i := 0; err == nil && i < len(paths); i++ {
		err = ranker.AddPath(ctx, &paths[i], members)
	}
	return ranker.Ranking(), err
}
