package main

import (
	"io"
	"slices"
	"strings"

	"github.com/backflow-ad/backflow/internal/cli"
)

const usage = `Backflow gives exact gradients of Go solvers.

Usage:
  backflow gen [flags] [packages]   write the twins of functions marked //ad:diff
  backflow run CASE [flags]         compute the gradient of an example solver
  backflow bench [flags]            measure strategies, scaling and peers, and write a report
  backflow tape stats|dump|diff     count, print or compare saved tapes
  backflow doctor [flags]           show the MPI library, ranks, hosts, cores and huge pages
  backflow version                  print the versions of Backflow, Go and MPI
  backflow help [COMMAND]           explain a command, as in "backflow help run euler"

To start, try "backflow run euler". The manual is README.md and docs/ in the source.
`

// help prints what -h does, but as a result. It passes on only what cannot start any work.
func help(topic []string, stdout, stderr io.Writer) error {
	text := new(strings.Builder)
	switch {
	case len(topic) == 0 || slices.Contains([]string{"help", "-h", "-help", "--help"}, topic[0]):
		text.WriteString(usage)
	case len(topic) > 2 || len(topic) == 2 && (topic[0] == "gen" || strings.HasPrefix(topic[1], "-")):
		return cli.Misuse(stderr, "backflow help: there is no command %q\n", strings.Join(topic, " "))
	case command(append(slices.Clone(topic), "-h"), text, text) != 0:
		return cli.Misuse(stderr, "%s", text)
	}
	_, err := io.WriteString(stdout, text.String())
	return err
}
