package format

import "testing"

func TestWhatWordsSay(t *testing.T) {
	for want, texts := range map[string][]string{
		"active": {
			"UP", "1", "true", "Success", "Internet is working", "connection restored", "up again, was down for 35 s", "Outage ended",
			"Link changed from down to up", "OK: 0 lost", "up(1)", "8.8.8.8 is alive", "verbunden",
			"connected: True", "offline: no", "down=False", "Successful pings: 5/5", "up, errors: 0", "up, zero loss", "OK: 0.5 ms", "status=up timeout=0 rtt=4", "checking if it is up: OK",
		},
		"inactive": {
			"down", "0", "FALSE", "not working", "NOT_OK", "Internet isn't reachable", "no connection", "Request timed out.", "connection lost",
			"changed from up to down", "failed: ok.example.net", "no longer connected", "Verbindung getrennt!", "could not resolve host",
			"connected: False", "Connected False", "online=0 rtt=0", "Internet connected: no", "{'success': False}", "Successful pings: 0/5", "failed: no route", "waiting for a reply: timeout",
		},
		"disabled":     {"administratively down", "shutdown"},
		"unknown":      {"", "n/a", "-", "pending"},
		"not a status": {"STOPPED", "monitor starting up", "shutting down", "2", "not down", "dns ok, ping failed", "update", "download 50 Mbit/s", "Waiting for network to come up", "down: 0", "DOWN: False", "ping failed False"},
	} {
		for _, text := range texts {
			status, known := Words{Up: []string{"Verbunden"}, Down: []string{"verbindung getrennt"}}.Status(text)
			got := status.String()
			if !known {
				got = "not a status"
			}
			if got != want {
				t.Errorf("%q is %s, want %s", text, got, want)
			}
		}
	}
	if status, _ := (Words{Up: []string{"0"}}).Status("0"); status != up {
		t.Errorf("the user's word is overruled: %s", status)
	}
}

func TestAConnectionIsNamedAfterItsFile(t *testing.T) {
	for name, want := range map[string]string{
		"logs/home.log": "home", "home.CSV.gz": "home", "wan.log.1.gz": "wan", "192.0.2.1.log": "192.0.2.1",
		"edge.example.net.txt": "edge.example.net", "uptime": "uptime", ".log": ".log", "net.log-20260301": "net",
	} {
		if got := (&File{Name: name}).Conn(); got != want {
			t.Errorf("%s: got %s, want %s", name, got, want)
		}
	}
}

func TestTrueMeansDownUnderAHeadingThatNamesAFault(t *testing.T) {
	for heading, want := range map[string]string{"is_offline": "inactive", "Down": "inactive", "hasError": "inactive", "online": "active", "Up/Down": "active"} {
		words := Words{}.Under(heading)
		answer, _ := words.Status("True")
		word, _ := words.Status("up")
		if answer.String() != want || word != up {
			t.Errorf("under %s, True is %s and up is %s", heading, answer, word)
		}
	}
}
