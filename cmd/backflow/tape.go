package main

import (
	"errors"
	"flag"
	"fmt"
	"io"
	"maps"
	"slices"
	"strings"

	"github.com/backflow-ad/backflow/internal/cli"
	"github.com/backflow-ad/backflow/internal/tapefile"
	"github.com/backflow-ad/backflow/tape"
)

const tapeUsage = `Usage:
  backflow tape stats FILE                      check a saved tape, and count what it holds
  backflow tape dump [flags] FILE               print it as text or for Graphviz
  backflow tape diff [flags] MASTER SECONDARY   find a statement of the master that the secondary lacks

Add -h to any for its flags.
`

// errDifferent is the answer of diff, which has been printed.
var errDifferent = errors.New("different")

func tapeCommand(args []string, stdout, stderr io.Writer) error {
	switch name := append(args, "")[0]; name {
	case "stats":
		return tapeStats(args[1:], stdout, stderr)
	case "dump":
		return tapeDump(args[1:], stdout, stderr)
	case "diff":
		return tapeDiff(args[1:], stdout, stderr)
	case "-h", "-help", "--help":
		_, err := io.WriteString(stdout, tapeUsage)
		return err
	}
	return cli.Misuse(stderr, "%s", tapeUsage)
}

// parseFiles takes flags before, between and after n names.
func parseFiles(flags *flag.FlagSet, args []string, n int) (files []string, err error) {
	for {
		if err := cli.Parse(flags, args); err != nil {
			return nil, err
		}
		if flags.NArg() == 0 {
			break
		}
		files, args = append(files, flags.Arg(0)), flags.Args()[1:]
	}
	if len(files) != n {
		flags.Usage()
		return nil, cli.ErrUsage
	}
	return files, nil
}

func tapeStats(args []string, stdout, stderr io.Writer) error {
	files, err := parseFiles(cli.Flags("backflow tape stats FILE\n\n"+
		"Checks a tape that -save or Tape.Save has written, and counts its values, statements and arguments.", stderr), args, 1)
	if err != nil {
		return err
	}
	s, err := tape.StatFile(files[0])
	if err != nil {
		return err
	}
	var text strings.Builder
	err = cli.WriteText(&text, []cli.Figure{
		{"values", float64(s.Values)}, {"inputs", float64(s.Inputs)}, {"statements", float64(s.Statements)}, {"arguments", float64(s.Arguments)},
		{"opaque_steps", float64(s.Opaque)}, {"opaque_args", float64(s.OpaqueArguments)}, {"opaque_results", float64(s.Results)},
		{"source_lines", float64(s.Lines)},
	}, nil)
	list := func(key string, names map[string]int) {
		for _, name := range slices.Sorted(maps.Keys(names)) {
			fmt.Fprintf(&text, "%-15s %s[%d]\n", key, tapefile.Printable(name), names[name])
		}
	}
	list("named_input", s.NamedInputs)
	list("named_output", s.NamedOutputs)
	if err == nil {
		_, err = io.WriteString(stdout, text.String())
	}
	return err
}

func tapeDump(args []string, stdout, stderr io.Writer) error {
	flags := cli.Flags("backflow tape dump [flags] FILE\n\n"+
		"Prints each statement of a saved tape with its partials, and with its line if the tape was checked.", stderr)
	var o tape.DumpOptions
	flags.BoolVar(&o.Graphviz, "dot", false, "write a graph for Graphviz instead of text")
	flags.Int64Var(&o.From, "from", 0, "the `number` of the first value (default 1)")
	flags.Int64Var(&o.To, "to", 0, "the `number` of the last value (default the end)")
	files, err := parseFiles(flags, args, 1)
	if err != nil {
		return err
	}
	if o.From < 0 || cli.Given(flags, "to") && o.To < max(o.From, 1) {
		return cli.Misuse(stderr, "backflow tape dump: values are numbered from 1, and -to may not be below -from\n")
	}
	return tape.Dump(stdout, files[0], &o)
}

func tapeDiff(args []string, stdout, stderr io.Writer) error {
	flags := cli.Flags("backflow tape diff [flags] MASTER SECONDARY\n\n"+
		"Finds the first statement of the master, the tape that you trust, that the secondary lacks.\n"+
		"The exit status is 1 if there is one.", stderr)
	var o tape.DiffOptions
	flags.Float64Var(&o.Tolerance, "tolerance", 1e-12, "by how much partials may differ, relative to the greater")
	flags.BoolVar(&o.FromEnd, "from-end", false, "report the difference that a reverse sweep meets first")
	files, err := parseFiles(flags, args, 2)
	if err != nil {
		return err
	}
	if !(o.Tolerance >= 0 && o.Tolerance < 1) {
		return cli.Misuse(stderr, "backflow tape diff: -tolerance must be at least 0 and below 1\n")
	}
	d, err := tape.Diff(files[0], files[1], &o)
	if err != nil {
		return err
	}
	if d == nil {
		_, err = fmt.Fprintln(stdout, "every statement of the master is on the secondary")
	} else if _, err = fmt.Fprintln(stdout, d); err == nil {
		err = errDifferent
	}
	return err
}
