package codec

import (
	"strings"
	"testing"

	"github.com/availd/availd/internal/model/record"
)

func TestTemplates(t *testing.T) {
	for text, names := range map[string]string{"lyon": "", "{host}": "host", "fr-{host}/{dlci}!": "host dlci"} {
		template, err := ParseTemplate(text)
		if err != nil || template.String() != text || strings.Join(template.Names(), " ") != names {
			t.Errorf("%q gives %q with the names %q, %v", text, template, template.Names(), err)
		}
	}
	for _, text := range []string{"", "{", "{}", "host}", "{a{b}", "{a}}"} {
		if _, err := ParseTemplate(text); err == nil {
			t.Errorf("%q is taken for a template", text)
		}
	}
}

func TestWhatAnInputMakesOfAnObject(t *testing.T) {
	byHost := Input{Conn: Template{"", "host", "/", "dlci", ""}}
	for name, c := range map[string]struct {
		input        Input
		object, want string
	}{
		"a template names the connection": {
			byHost, `{"host":"a","dlci":17,"ts":5,"event":"active"}`, `{"conn":"a/17","ts":5,"event":"active"}`},
		"a template needs all its parts": {
			byHost, `{"host":"a","dlci":null,"ts":5,"event":"active"}`, `conn is {host}/{dlci}, but there is no dlci`},
		"a heartbeat gets no connection": {
			Input{DefaultConn: "a"}, `{"ts":5,"event":"heartbeat"}`, `{"ts":5,"event":"heartbeat"}`},
		"the data's own connection beats the default": {
			Input{DefaultConn: "a"}, `{"conn":"b","ts":5,"event":"active"}`, `{"conn":"b","ts":5,"event":"active"}`},
		"two names can be swapped": {
			Input{Fields: map[string]string{"sent": "lost", "lost": "sent"}}, `{"conn":"a","ts":5,"sent":1,"lost":9}`, `{"conn":"a","ts":5,"sent":9,"lost":1}`},
		"a fault has the data's name": {
			Input{Fields: map[string]string{"sent": "tx"}}, `{"conn":"a","ts":5,"tx":-1}`, `tx: -1 is negative`},
		"counters cover the input's seconds": {
			Input{Seconds: 60}, `{"conn":"a","ts":5,"sent":9,"lost":1}`, `{"conn":"a","ts":5,"seconds":60,"sent":9,"lost":1}`},
		"an event does not": {
			Input{Seconds: 60}, `{"conn":"a","ts":5,"event":"active"}`, `{"conn":"a","ts":5,"event":"active"}`},
	} {
		in := Reader{Dialect: Dialect{Input: &c.input}}
		in.Reset([]byte(c.object), nil)
		var r record.Record
		in.Scan()
		err := in.Decode(&r)
		got := strings.TrimSpace(string(AppendJSON(nil, &r)))
		if err != nil {
			got = err.Error()
		}
		if got != c.want {
			t.Errorf("%s: got %s, want %s", name, got, c.want)
		}
	}
}

func TestAdviceGoesAfterTheLastTag(t *testing.T) {
	for line, want := range map[string]string{
		`m n=1 5`:           `m judge_as="sampled",judge_again=true,n=1 5`,
		`m,conn=a\ b n=1 5`: `m,conn=a\ b judge_as="sampled",judge_again=true,n=1 5`,
	} {
		got := WithAdvice([]byte(line), &record.Record{JudgeAs: "sampled", JudgeAgain: true})
		if string(got) != want {
			t.Errorf("got %s, want %s", got, want)
		}
	}
}

func TestAPlainRecordAllocatesNothing(t *testing.T) {
	message := []byte(`{"conn":"vc-17","ts":1766300000,"sent":8000,"lost":3,"site":"lyon"}`)
	var in Reader
	var r record.Record
	allocations := testing.AllocsPerRun(10, func() {
		in.Reset(message, nil)
		for in.Scan() {
			if err := in.Decode(&r); err != nil {
				t.Fatal(err)
			}
		}
	})
	if allocations != 0 {
		t.Errorf("%v allocations", allocations)
	}
}
