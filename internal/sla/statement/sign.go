package statement

import (
	"bytes"
	"crypto/rand"
	"encoding/base64"
	"errors"
	"fmt"
	"strings"

	"golang.org/x/mod/sumdb/note"
)

// signatureStart follows the text of a signed note: an empty line, and then the line of the signature.
const signatureStart = "\n\n— "

// splitSignature returns the text of a file, and the line of its signature if it has one.
func splitSignature(file []byte) (text, signature []byte) {
	at := bytes.LastIndex(file, []byte(signatureStart))
	if at < 0 || at < bytes.LastIndex(file, []byte(evidenceTitle)) {
		return file, nil
	}
	return file[:at+1], file[at+2:]
}

// IsSigned reports whether a statement's file has a signature, whoever made it.
func IsSigned(file []byte) bool {
	_, signature := splitSignature(file)
	return signature != nil
}

// NewKey returns a new Ed25519 key with a name, and its public half. Each is one line without its end.
func NewKey(name string) (private, public string, err error) {
	private, public, err = note.GenerateKey(rand.Reader, name)
	if err == nil {
		_, err = note.NewSigner(private)
	}
	if err != nil {
		return "", "", fmt.Errorf("%q cannot name a key: leave spaces and + out", name)
	}
	return private, public, nil
}

// A Signer has a private key.
type Signer struct{ key note.Signer }

// NewSigner reads the file of a private key. Its error quotes nothing of that.
func NewSigner(key string) (*Signer, error) {
	key = strings.TrimSpace(key)
	signer, err := note.NewSigner(key)
	if err == nil {
		return &Signer{signer}, nil
	}
	if _, err := note.NewVerifier(key); err == nil {
		return nil, errors.New("it is a public key: sign with the private one, whose name lacks .pub")
	}
	return nil, errors.New("it is not a key that availd keygen has made")
}

// Sign returns a statement's file with a signature. The same file and key give the same bytes.
func (s *Signer) Sign(file []byte) ([]byte, error) {
	return note.Sign(&note.Note{Text: string(file)}, s.key)
}

// Verify checks that a file was signed by the holder of a public key, and then does what Parse does. It returns the key's name too.
func Verify(file []byte, publicKey string) (_ *Statement, signer string, err error) {
	publicKey = strings.TrimSpace(publicKey)
	verifier, err := note.NewVerifier(publicKey)
	switch {
	case strings.HasPrefix(publicKey, "PRIVATE+"):
		return nil, "", errors.New("the key is a private one: give the public key, whose name ends in .pub")
	case err != nil:
		return nil, "", errors.New("the key is not a public key that availd keygen has made")
	case !IsSigned(file):
		if _, err := Parse(file); err != nil {
			return nil, "", err
		}
		return nil, "", errors.New("it has no signature")
	}
	opened, err := note.Open(file, note.VerifierList(verifier))
	if _, isOthers := errors.AsType[*note.UnverifiedNoteError](err); isOthers {
		return nil, "", fmt.Errorf("it was not signed with this key, %s", verifier.Name())
	}
	if err != nil || !hasOnly(file, opened) {
		return nil, "", errors.New("its signature does not match: it has been changed since it was signed")
	}
	s, err := Parse([]byte(opened.Text))
	if err != nil {
		return nil, "", fmt.Errorf("its signature is good, but %w", err)
	}
	return s, verifier.Name(), nil
}

// hasOnly reports whether a file is its text and its one good signature, to the byte.
// A note may have other signatures too, and Base64 has spare bits that nothing signs.
func hasOnly(file []byte, n *note.Note) bool {
	signature, err := base64.StdEncoding.DecodeString(n.Sigs[0].Base64)
	line := fmt.Sprintf("\n— %s %s\n", n.Sigs[0].Name, base64.StdEncoding.EncodeToString(signature))
	return err == nil && string(file[len(n.Text):]) == line
}
