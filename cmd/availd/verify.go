package main

import (
	"fmt"
	"os"
	"strings"

	"github.com/spf13/cobra"

	"github.com/availd/availd/internal/sla/statement"
	"github.com/availd/availd/internal/sla/statement/render"
	"github.com/availd/availd/internal/wire/display"
)

func verifyCommand() *cobra.Command {
	var keyFile, output string
	cmd := &cobra.Command{
		Use:   "verify FILE",
		Short: "Check a signed statement, and work its figures out again",
		Long: `Verify checks that the holder of a key signed a statement, that no byte of it has changed
since, and that every figure follows from its own spans and terms. It needs no server.

That does not prove that the spans are true, nor that the terms are those that were agreed.`,
		Example: `  availd verify march.statement --key acme.key.pub
  availd verify march.statement --key acme.key.pub --output pdf > march.pdf`,
		Args: needOne("one statement, or - for standard input"),
	}
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		if keyFile == "" {
			return usagef("name the signer's public key with --key")
		}
		key, err := readKey(keyFile)
		if err != nil {
			return err
		}
		file, err := readStatement(cmd, args[0])
		if err != nil {
			return err
		}
		s, signer, err := statement.Verify(file, key)
		if err != nil {
			return fmt.Errorf("%s: %w", args[0], err)
		}
		if output == "" {
			fmt.Fprint(cmd.OutOrStdout(), verified(s, signer))
			return nil
		}
		cmd.PrintErr(verified(s, signer))
		if output != render.File {
			s.Signer = signer
		}
		return writeStatement(cmd, s, output)
	}
	cmd.Flags().StringVar(&keyFile, "key", "", "`file` with the signer's public key")
	cmd.Flags().Var(choice{&output, render.Names()}, "output", "then write the statement in this format")
	return cmd
}

func readStatement(cmd *cobra.Command, path string) (file []byte, err error) {
	in := cmd.InOrStdin()
	if path != "-" {
		opened, err := os.Open(path)
		if err != nil {
			return nil, err
		}
		defer func() { _ = opened.Close() }() // it was only read
		in = opened
	}
	file, err = statement.ReadAll(in)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return file, nil
}

// verified says what has been found.
func verified(s *statement.Statement, signer string) string {
	var text strings.Builder
	fmt.Fprintf(&text, "The statement for %s is signed by %s, and its figures follow from its spans and terms.\n", display.Line(s.Period), display.Name(signer))
	for _, total := range s.Totals() {
		fmt.Fprintf(&text, "Credit under %s: %s %s, for %s.\n", display.Name(total.Terms.Name), total.Amount, display.Line(total.Terms.Code), display.Count(total.Circuits, "circuit"))
	}
	if s.AsOf != 0 || len(s.Faults) > 0 {
		fmt.Fprintln(&text, "It says itself that it is not final: see its first lines.")
	}
	return text.String()
}
