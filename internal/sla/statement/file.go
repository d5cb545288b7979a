package statement

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"strings"
)

const (
	// magic and the version make the first line of a statement's file.
	magic   = "availd statement, format "
	version = "1"

	evidenceTitle = "\nEvidence\n--------\nEvery figure above follows from these lines, and availd verify works it out again.\n"

	// MaxBytes is the most that a statement's file may have.
	MaxBytes = 256 << 20
	// MaxCircuits is the most that a statement may have.
	MaxCircuits = 200_000
	// maxContracts bounds the work of checking them.
	maxContracts = 1000
)

// File returns s as it is signed, closed and sent: the text for people, and then the evidence as lines of JSON.
func (s *Statement) File() []byte {
	var file bytes.Buffer
	s.writeFile(&file)
	return file.Bytes()
}

// writeFile leaves it to w to remember a failure.
func (s *Statement) writeFile(w io.Writer) {
	fmt.Fprintf(w, "%s%s\n\n", magic, version)
	if s.WriteText(w) != nil {
		return
	}
	fmt.Fprintf(w, "%s%s\n", evidenceTitle, Printable(string(marshal(&s.Head))))
	for i := range s.Circuits {
		fmt.Fprintln(w, Printable(string(marshal(&s.Circuits[i])))) // Its escapes are those of JSON.
	}
}

// IsFile reports whether the start of a file is that of a statement.
func IsFile(head []byte) bool { return bytes.HasPrefix(head, []byte(magic)) }

// ReadAll reads a statement's file, unless it is too large.
func ReadAll(r io.Reader) ([]byte, error) {
	file, err := io.ReadAll(io.LimitReader(r, MaxBytes+1))
	if len(file) > MaxBytes {
		return nil, fmt.Errorf("it is larger than the limit of %d MiB", MaxBytes>>20)
	}
	return file, err
}

// Parse reads a statement's file, signed or not. It works every figure out again, and fails unless that gives the very same text.
// It does not check a signature: Verify does.
func Parse(file []byte) (*Statement, error) {
	text, _ := splitSignature(file)
	firstLine, _, _ := bytes.Cut(text, []byte("\n"))
	switch {
	case !IsFile(text):
		return nil, errors.New("it is not a statement of availd: make one with availd settle --sign KEY, or --output statement")
	case bytes.HasSuffix(firstLine, []byte("\r")):
		return nil, errors.New("its line ends have been changed, as by a mail program: ask for it as an attachment in an archive")
	case string(firstLine) != magic+version:
		return nil, fmt.Errorf("it has the format %.20q, and this availd reads format %s", firstLine[len(magic):], version)
	}
	at := bytes.LastIndex(text, []byte(evidenceTitle))
	if at < 0 {
		return nil, errors.New("it has no evidence: is it cut short?")
	}
	evidence, err := parseEvidence(text[at+len(evidenceTitle):], bytes.Count(text[:at], []byte("\n"))+strings.Count(evidenceTitle, "\n"))
	if err != nil {
		return nil, err
	}
	s, err := Settle(evidence)
	if err != nil {
		return nil, fmt.Errorf("its evidence is not sound: %w", err)
	}
	same := &comparer{want: text}
	s.writeFile(same)
	return s, same.finish()
}

// parseEvidence reads lines of JSON, before which the file has so many lines.
func parseEvidence(lines []byte, before int) (*Evidence, error) {
	e, number := new(Evidence), 0
	for line := range bytes.Lines(lines) {
		number++
		var err error
		switch {
		case number == 1:
			err = json.Unmarshal(line, &e.Head)
		case len(e.Circuits) == MaxCircuits || len(e.Contracts) > maxContracts:
			err = fmt.Errorf("a statement may have %d circuits and %d contracts", MaxCircuits, maxContracts)
		default:
			e.Circuits = append(e.Circuits, Circuit{})
			err = json.Unmarshal(line, &e.Circuits[len(e.Circuits)-1])
		}
		if err != nil {
			return nil, fmt.Errorf("line %d: %w", before+number, err)
		}
	}
	return e, nil
}

// A comparer holds what is written to it against a text, and fails at the first difference.
type comparer struct {
	want []byte
	at   int
	err  error
}

func (c *comparer) Write(got []byte) (int, error) {
	if c.err != nil {
		return 0, c.err
	}
	rest := c.want[c.at:]
	if bytes.HasPrefix(rest, got) {
		c.at += len(got)
		return len(got), nil
	}
	same := 0
	for same < len(rest) && rest[same] == got[same] {
		same++
	}
	c.at += same
	start := bytes.LastIndexByte(c.want[:c.at], '\n') + 1
	says, _, _ := bytes.Cut(c.want[start:], []byte("\n"))
	ending, _, _ := bytes.Cut(got[same:], []byte("\n"))
	c.err = fmt.Errorf("line %d does not follow from the statement's own spans and terms: it says %.300q, and should say %.300q",
		bytes.Count(c.want[:start], []byte("\n"))+1, says, string(c.want[start:c.at])+string(ending))
	return 0, c.err
}

func (c *comparer) finish() error {
	if c.err == nil && c.at < len(c.want) {
		return errors.New("text follows its evidence")
	}
	return c.err
}
