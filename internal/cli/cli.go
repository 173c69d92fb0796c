// Package cli has what the subcommands of backflow share: their flag sets, and how
// they answer a wrong command line.
package cli

import (
	"errors"
	"flag"
	"fmt"
	"io"
)

// ErrUsage stands for a mistake on the command line that has been explained.
var ErrUsage = errors.New("usage")

// Misuse explains such a mistake.
func Misuse(stderr io.Writer, format string, args ...any) error {
	_, _ = fmt.Fprintf(stderr, format, args...) // the status says it too
	return ErrUsage
}

// Flags returns a set whose help starts with the given text.
func Flags(help string, stderr io.Writer) *flag.FlagSet {
	flags := flag.NewFlagSet("backflow", flag.ContinueOnError)
	flags.SetOutput(stderr)
	flags.Usage = func() {
		_ = Misuse(stderr, "Usage: %s\n\n", help)
		flags.PrintDefaults()
	}
	return flags
}

// Parse returns nil, flag.ErrHelp or ErrUsage.
func Parse(flags *flag.FlagSet, args []string) error {
	err := flags.Parse(args)
	if err != nil && !errors.Is(err, flag.ErrHelp) {
		return ErrUsage
	}
	return err
}

// Given reports whether the command line has set a flag.
func Given(flags *flag.FlagSet, name string) (found bool) {
	flags.Visit(func(f *flag.Flag) { found = found || f.Name == name })
	return found
}
