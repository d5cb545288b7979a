package engine

import (
	"fmt"

	"github.com/availd/availd/internal/judge/profile"
	"github.com/availd/availd/internal/model/record"
)

// Where the user has chosen no method, a feed may advise one in the field judge_as.

// A variant is a rule whose profile is open, under an advised method.
type variant struct {
	rule   *profile.Rule
	method string
}

// ruleFor returns the rule of the policy in force for a connection, under the method that was advised for it, if any.
func (e *Engine) ruleFor(name, advised string) (*profile.Rule, error) {
	rule := e.policy.Find(name)
	if advised == "" || !rule.Profile.Open {
		return rule, nil
	}
	key := variant{rule, advised}
	if e.variants[key] == nil {
		p, err := rule.Profile.As(advised)
		if err != nil {
			return rule, err
		}
		other := *rule
		other.Profile = p
		e.variants[key] = &other
	}
	return e.variants[key], nil
}

// advised returns the method that c has been advised, or "".
func (c *connection) advised() string {
	if c.past == nil {
		return ""
	}
	return c.judgeAs
}

// followAdvice gives c the method that a record advises, if that is its first. A live feed shows its kind only after
// some records, so a later one will do too: if it revises earlier advice, or once the default method has warned that it cannot judge the feed.
func (e *Engine) followAdvice(c *connection, r *record.Record) error {
	advised := r.JudgeAs
	if advised == "" || advised == c.advised() || !c.rule.Profile.Open {
		return nil
	}
	isFirst := c.observed() == 0
	mayChange := r.JudgeAgain
	if c.advised() == "" {
		mayChange = c.suspects(sparseFeed) || c.suspects(unreadEvents)
	}
	if !isFirst && !mayChange {
		return nil
	}
	rule, err := e.ruleFor(c.name, advised)
	if err != nil {
		return fmt.Errorf("judge_as: %w", err)
	}
	c.remember()
	c.judgeAs = advised
	e.move(c, rule, e.plan(c.rule.Profile, rule.Profile))
	return nil
}
