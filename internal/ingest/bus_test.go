package ingest

import "testing"

func TestRedact(t *testing.T) {
	for text, want := range map[string]string{
		"nats://me:p@ss@a:4222,tls://token@b": "nats://a:4222,tls://b",
		"me:secret@a:4222":                    "a:4222",
		"nats://me:se/c,r#et@a":               "nats://a",
	} {
		if got := Redact(text); got != want {
			t.Errorf("got %s, want %s", got, want)
		}
	}
}
