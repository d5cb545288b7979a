package codec

import (
	"fmt"
	"math/rand/v2"
	"testing"

	"github.com/availd/availd/internal/model/record"
)

func TestKnownNamesAreReadLikeNewOnes(t *testing.T) {
	dice := rand.New(rand.NewPCG(1, 20))
	pick := func(list ...string) string { return list[dice.IntN(len(list))] }
	name := func() string {
		return pick("tx", "rx", "sent", "lost", "received", "seconds", "secnds", "status", "stauts", "packets", "pakcets", "dir", "delay_ms", fmt.Sprint("n", dice.IntN(600)))
	}
	var fast Mapper // keeps its glossary throughout
	valid := 0
	for range 400 {
		known := Input{Measurement: "m", DefaultConn: "a", StatusFrom: pick("", "status"), Fields: map[string]string{}}
		for _, field := range []string{"sent", "lost", "received"} {
			if mapped := name(); dice.IntN(3) == 0 && !known.takes(mapped) {
				known.Fields[field] = mapped
			}
		}
		plain := known
		plain.Measurement = ""
		for range 50 {
			cells := []Cell{{[]byte("ts"), []byte("5"), Number}, {[]byte(known.NameOf("sent")), []byte("9"), Number}, {[]byte(known.NameOf("lost")), []byte("1"), Number}}
			for range dice.IntN(5) {
				cells = append(cells, Cell{[]byte(name()), []byte(pick("0", "1", "7", "7", "7", "-1")), Number})
			}
			read := func(m *Mapper, in *Input) (string, error) {
				var r, status record.Record
				err := m.Map(in, cells, nil, &r)
				return fmt.Sprintf("%v %+v %v %+v", err, r, m.Pending(&status), status), err
			}
			got, err := read(&fast, &known)
			if want, _ := read(new(Mapper), &plain); got != want {
				t.Fatalf("%+v, %q:\n got %s\nwant %s", known, cells, got, want)
			}
			if err == nil {
				valid++
			}
		}
	}
	if valid < 5000 {
		t.Errorf("only %d lines were valid", valid)
	}
}
