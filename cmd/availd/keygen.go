package main

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strings"

	"github.com/spf13/cobra"

	"github.com/availd/availd/internal/sla/statement"
	"github.com/availd/availd/internal/wire/display"
)

func keygenCommand() *cobra.Command {
	var name string
	cmd := &cobra.Command{
		Use:   "keygen FILE",
		Short: "Make a key to sign statements with",
		Long: `Keygen writes a new Ed25519 key to FILE, which only you can read, and its public half
to FILE.pub. Give that to the other party once, by a way that they trust. No file is ever overwritten.`,
		Example: `  availd keygen acme.key`,
		Args:    needOne("one name for the key's file, such as acme.key"),
	}
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		path := args[0]
		stem := strings.TrimSuffix(filepath.Base(path), filepath.Ext(path))
		private, public, err := statement.NewKey(cmp.Or(name, strings.Join(strings.Fields(strings.ReplaceAll(stem, "+", " ")), "-"), "availd"))
		if err != nil {
			return usageError{err}
		}
		if err := writeNew(path, private, 0o600); err != nil {
			return err
		}
		if err := writeNew(path+".pub", public, 0o644); err != nil {
			return errors.Join(err, os.Remove(path)) // It has just been made, and is of no use alone.
		}
		fmt.Fprintf(cmd.OutOrStdout(), "Keep %s to yourself, and give %[1]s.pub to whoever checks your statements. It holds:\n%s\n", display.Line(path), display.Line(public))
		return nil
	}
	cmd.Flags().StringVar(&name, "name", "", "`name` that each signature shows, without spaces (default: that of the file)")
	return cmd
}

// writeNew writes one line to a file that must not exist yet.
func writeNew(path, line string, mode fs.FileMode) error {
	file, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_EXCL, mode)
	if errors.Is(err, fs.ErrExist) {
		return fmt.Errorf("%s exists: choose another name, since a key is never overwritten", path)
	}
	if err != nil {
		return err
	}
	_, err = fmt.Fprintln(file, line)
	if err := errors.Join(err, file.Sync(), file.Close()); err != nil {
		return errors.Join(err, os.Remove(path))
	}
	return nil
}

// readKey returns the start of a file, which is all of one that holds a key.
func readKey(path string) (string, error) {
	file, err := os.Open(path)
	if err != nil {
		return "", fmt.Errorf("read the key: %w", err)
	}
	text, err := io.ReadAll(io.LimitReader(file, 4<<10))
	return strings.TrimPrefix(string(text), "\ufeff"), errors.Join(err, file.Close())
}

func readSigner(path string) (*statement.Signer, error) {
	key, err := readKey(path)
	if err != nil {
		return nil, err
	}
	signer, err := statement.NewSigner(key)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return signer, nil
}
