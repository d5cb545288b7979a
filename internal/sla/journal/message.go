package journal

import (
	"cmp"
	"crypto/sha256"
	"encoding/base32"
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/klauspost/compress/zstd"
)

// A Message is the unit in which a journal is stored: an entry, or a part of an entry's attachment.
// A store takes only the first message of each key. That is what makes a retry harmless.
type Message struct {
	Key  string // words with dots between them, which fit in a subject
	At   time.Time
	Data []byte
}

// Compare orders messages by the time at which they were first stored.
func (m Message) Compare(other Message) int {
	return cmp.Or(m.At.Compare(other.At), cmp.Compare(m.Key, other.Key))
}

// An Attachment names data that is too large for one message.
type Attachment struct {
	Digest string `json:"digest"`
	Parts  int    `json:"parts"`
}

const (
	partPrefix = "part."
	partBytes  = 60 << 10
	// maxAttachment bounds the bytes of an attachment before it is compressed.
	maxAttachment = 1 << 30
)

func (a *Attachment) key(part int) string { return fmt.Sprintf("%s%s.%d", partPrefix, a.Digest, part) }

// EntryKey returns the key of the exclusion, note or import that has an ID.
func EntryKey(id string) string { return "entry." + id }

// RevocationKey returns the key of the entry that revokes the one with an ID. So there is at most one.
func RevocationKey(id string) string { return "revoke." + id }

func (e *Entry) key() string {
	switch e.Kind {
	case Revoke:
		return RevocationKey(e.Revokes)
	case Terms, Close:
		return string(e.Kind) + "." + digest([]byte(e.Scope+" "+e.After)) // so each has only one successor, whichever replica writes it
	default:
		return EntryKey(e.ID)
	}
}

var idAlphabet = base32.NewEncoding("0123456789abcdefghjkmnpqrstvwxyz").WithPadding(base32.NoPadding)

func digest(data []byte) string {
	sum := sha256.Sum256(data)
	return idAlphabet.EncodeToString(sum[:20])
}

const idLength = 10

// IsID reports whether text has the form of an entry's ID.
func IsID(text string) bool {
	return len(text) == idLength && text[0] == 'j' && strings.Trim(text, "0123456789abcdefghjkmnpqrstvwxyz") == ""
}

// content returns all that makes e the entry that it is. A retry has the same, though its outcome may differ.
func (e Entry) content() []byte {
	e.ID, e.Outcome = "", nil
	data, _ := json.Marshal(&e) // no field can fail
	return data
}

// Repeats reports whether e says what other says.
func (e *Entry) Repeats(other *Entry) bool { return slices.Equal(e.content(), other.content()) }

// Seal gives e an ID that follows from its content, and returns its message. Attach must have been called.
// A writer counts attempt up from 0 while the ID belongs to a revoked entry, or to another.
func (e *Entry) Seal(attempt int) Message {
	e.ID = "j" + digest(fmt.Append(e.content(), attempt))[:idLength-1]
	data, _ := json.Marshal(e) // no field can fail
	return Message{Key: e.key(), Data: data}
}

// Attach sets e's attachment, if it needs one, and returns the messages that hold it. They must be stored before e.
func (e *Entry) Attach() (parts []Message, err error) {
	var data []byte
	switch e.Kind {
	case Import:
		data = packLayers(e.Layers)
	case Terms:
		data, _ = json.Marshal(e.Changes) // texts cannot fail
	case Close:
		data = e.Closed.pack()
	default:
		return nil, nil
	}
	if len(data) > maxAttachment {
		return nil, Invalidf("the entry takes more than the limit of %d MiB: import fewer connections at a time", maxAttachment>>20)
	}
	encoder, err := zstd.NewWriter(nil, zstd.WithEncoderConcurrency(1))
	if err != nil {
		return nil, err
	}
	compressed := encoder.EncodeAll(data, nil)
	e.Attachment = &Attachment{Digest: digest(compressed)}
	for part := range slices.Chunk(compressed, partBytes) {
		parts = append(parts, Message{Key: e.Attachment.key(len(parts)), Data: part})
	}
	e.Attachment.Parts = len(parts)
	return parts, nil
}

// Decode reads the entry in a message, without its attachment.
func Decode(m Message) (*Entry, error) {
	e := &Entry{At: m.At}
	if err := json.Unmarshal(m.Data, e); err != nil {
		return nil, err
	}
	if !IsID(e.ID) {
		return nil, errors.New("it has no ID")
	}
	if !slices.Contains([]Kind{Exclude, Note, Import, Revoke, Terms, Close}, e.Kind) {
		return nil, fmt.Errorf("it has the kind %.20q: is it from a newer availd?", e.Kind)
	}
	if e.Kind == Close && e.Attachment == nil {
		return nil, errors.New("it has no statement")
	}
	if e.key() != m.Key {
		return nil, errors.New("it is stored under the key of another")
	}
	return e, e.Check()
}

var errPartMissing = errors.New("a part of it has not arrived")

// detach reads e's attachment from the messages of its parts.
func (e *Entry) detach(messages map[string]Message) error {
	if e.Attachment == nil {
		return nil
	}
	var compressed []byte
	for i := range e.Attachment.Parts {
		part, found := messages[e.Attachment.key(i)]
		if !found {
			return errPartMissing
		}
		compressed = append(compressed, part.Data...)
	}
	if digest(compressed) != e.Attachment.Digest {
		return errors.New("its parts do not match their digest")
	}
	data, err := decompress(compressed)
	switch {
	case err != nil:
	case e.Kind == Terms:
		err = json.Unmarshal(data, &e.Changes)
	case e.Kind == Close:
		e.Closed, err = unpackClosed(data, compressed)
	default:
		e.Layers, err = unpackLayers(data, e.ID)
	}
	return err
}

func decompress(compressed []byte) ([]byte, error) {
	decoder, err := zstd.NewReader(nil, zstd.WithDecoderConcurrency(1), zstd.WithDecoderMaxMemory(maxAttachment))
	if err != nil {
		return nil, err
	}
	defer decoder.Close()
	return decoder.DecodeAll(compressed, nil)
}
