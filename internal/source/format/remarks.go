package format

import (
	"fmt"
	"slices"
	"sync"
)

// maxNotes bounds the notes about one file.
const maxNotes = 10

// Remarks are what the user is told of how one file was read, so that nothing is guessed in silence. A nil *Remarks keeps nothing.
type Remarks struct {
	// Is says what the file was taken for.
	Is    string
	Notes []string
	// OnNote, unless it is nil, is called with each new note. A pipe may never end, so its notes cannot wait.
	OnNote func(note string)

	mu sync.Mutex // lets a format that reads in the background make notes there too
}

// Describe says what the file is, more closely than its Format does.
func (r *Remarks) Describe(is string) {
	if r != nil {
		r.Is = is
	}
}

// Notef tells of something that may make a figure wrong, and of what to do about it. A note that was made before is left out.
func (r *Remarks) Notef(format string, args ...any) {
	if r == nil {
		return
	}
	r.mu.Lock()
	defer r.mu.Unlock()
	note := fmt.Sprintf(format, args...)
	if len(r.Notes) == maxNotes || slices.Contains(r.Notes, note) {
		return
	}
	r.Notes = append(r.Notes, note)
	if r.OnNote != nil {
		r.OnNote(note)
	}
}
