package journal_test

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/availd/availd/internal/model/timeline"
	"github.com/availd/availd/internal/sla/history/historytest"
	"github.com/availd/availd/internal/sla/journal"
)

// messagesOf returns the messages of an entry, as if they had been stored at a second.
func messagesOf(t *testing.T, e *journal.Entry, second int64) []journal.Message {
	t.Helper()
	e.Reason, e.Author = "why", "who"
	parts, err := e.Attach()
	if err != nil {
		t.Fatal(err)
	}
	all := parts
	all = append(all, e.Seal(0))
	for i := range all {
		all[i].At = time.Unix(second, 0)
	}
	return all
}

func journalOf(messages []journal.Message) *journal.Journal {
	var set journal.Set
	for _, m := range messages {
		set.Add(m)
		set.Journal() // as a daemon would, which gets them one by one
	}
	return set.Journal()
}

// largeImport returns an import whose attachment has several parts.
func largeImport(t *testing.T) *journal.Entry {
	dice := rand.New(rand.NewPCG(1, 2))
	var steps []string
	for range 30_000 {
		steps = append(steps, fmt.Sprintf("available %d, unavailable %d", 1+dice.IntN(9000), 1+dice.IntN(9000)))
	}
	c := historytest.Connection(t, "a", strings.Join(steps, ", "))
	return &journal.Entry{Kind: journal.Import, Layers: []*journal.Layer{{View: c.View, Within: timeline.All}}}
}

func TestTheOrderOfMessagesDoesNotMatter(t *testing.T) {
	imported := largeImport(t)
	exclusion := &journal.Entry{Kind: journal.Exclude, Name: "a", From: 10, To: 20}
	messages := slices.Concat(messagesOf(t, imported, 1), messagesOf(t, exclusion, 2))
	messages = append(messages, messagesOf(t, &journal.Entry{Kind: journal.Revoke, Revokes: exclusion.ID}, 3)...)
	if imported.Attachment.Parts < 2 {
		t.Fatalf("the attachment has %d parts", imported.Attachment.Parts)
	}
	want := journalOf(messages).Listings(journal.Selection{})
	slices.Reverse(messages)
	j := journalOf(messages)
	if got := j.Listings(journal.Selection{}); len(got) != 3 || !reflect.DeepEqual(got, want) || j.Faults() != nil {
		t.Errorf("got %+v with the faults %q", got, j.Faults())
	}
	if len(j.Exclusions()) != 0 {
		t.Error("a revoked exclusion is in force")
	}
	spansOf := func(l *journal.Layer) []timeline.Span { return slices.Collect(l.Spans(timeline.Network, timeline.All)) }
	if !slices.Equal(spansOf(j.Layers("a")[0]), spansOf(imported.Layers[0])) {
		t.Error("the imported spans have changed")
	}
}

func TestAnEntryThatCannotBeReadIsAFault(t *testing.T) {
	whole := messagesOf(t, largeImport(t), 1)
	spoilt := slices.Clone(whole)
	spoilt[0].Data = []byte("other")
	for want, messages := range map[string][]journal.Message{
		"has not arrived":    whole[1:],
		"do not match":       spoilt,
		"a newer availd":     {{Key: "entry.j000000000", Data: []byte(`{"id":"j000000000","kind":"later"}`)}},
		"the key of another": {{Key: "entry.j000000000", Data: whole[len(whole)-1].Data}},
		"invalid character":  {{Key: "entry.x", Data: []byte("a record")}},
	} {
		j := journalOf(messages)
		if len(j.Faults()) != 1 || !strings.Contains(j.Faults()[0], want) || len(j.List(journal.Selection{})) != 0 {
			t.Errorf("got the faults %q, want %q", j.Faults(), want)
		}
	}
}

func TestEntriesThatAreRefused(t *testing.T) {
	for want, spoil := range map[string]func(*journal.Entry){
		"the reason is empty":   func(e *journal.Entry) { e.Reason = " " },
		"the ticket has 201":    func(e *journal.Entry) { e.Ticket = strings.Repeat("x", 201) },
		"the name is not UTF-8": func(e *journal.Entry) { e.Name = "\xff" },
		"give both from and to": func(e *journal.Entry) { e.From = 0 },
		"to is not after from":  func(e *journal.Entry) { e.To = e.From },
	} {
		e := &journal.Entry{Kind: journal.Note, Name: "a", From: 1, To: 2, Reason: "why", Author: "who"}
		spoil(e)
		if err := e.Check(); !errors.As(err, new(journal.InvalidError)) || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %s", err, want)
		}
	}
}

func TestOnlyChangesOfTheTermsAreListed(t *testing.T) {
	var messages []journal.Message
	for i, terms := range []map[string]string{{"a": "99%", "b": "98%"}, {"a": "99%", "b": "98%"}, {"a": "95%", "c": "90%"}} {
		if e := journalOf(messages).TermsEntry("main", terms); e != nil {
			messages = append(messages, messagesOf(t, e, int64(i))...)
		}
	}
	j := journalOf(messages)
	want := []journal.Change{{What: "a", Old: "99%", New: "95%"}, {What: "b", Old: "98%"}, {What: "c", New: "90%"}}
	if listed := j.List(journal.Selection{}); len(listed) != 1 || !slices.Equal(listed[0].Changes, want) {
		t.Errorf("got %+v", listed)
	}
	if e := j.TermsEntry("main", map[string]string{"a": "95%", "c": "90%"}); e != nil {
		t.Errorf("the same terms make %+v", e)
	}
	if e := j.TermsEntry("other", nil); e == nil || e.After != "" {
		t.Errorf("other partitions start with %+v", e)
	}
}
