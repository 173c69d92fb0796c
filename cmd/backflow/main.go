// Backflow writes the derivatives of Go code, and runs the example solvers.
//
// Usage:
//
//	backflow gen [flags] [packages]
//	backflow run CASE [flags]
//	backflow bench [flags]
//	backflow tape stats|dump|diff [flags] FILE...
//	backflow doctor [flags]
package main

import (
	"errors"
	"flag"
	"fmt"
	"io"
	"os"

	"github.com/backflow-ad/backflow/bench"
	"github.com/backflow-ad/backflow/cases"
	"github.com/backflow-ad/backflow/internal/cli"
)

const usage = `Backflow gives exact gradients of Go solvers.

Usage:
  backflow gen [flags] [packages]   write the twins of functions marked //ad:diff
  backflow run CASE [flags]         compute the gradient of an example solver
  backflow bench [flags]            measure strategies, scaling and peers, and write a report
  backflow tape stats|dump|diff     count, print or compare saved tapes
  backflow doctor [flags]           show the MPI library, ranks, hosts, cores and huge pages

Add -h to any for its flags.
`

func main() { os.Exit(command(os.Args[1:], os.Stdout, os.Stderr)) }

// command returns the exit status: 1 for a failure, and 2 for a wrong command line.
func command(args []string, stdout, stderr io.Writer) int {
	var err error
	switch name := append(args, "")[0]; name {
	case "gen":
		err = generate(args[1:], stderr)
	case "run":
		err = cases.Run(args[1:], stdout, stderr)
	case "bench":
		err = bench.Run(args[1:], stdout, stderr)
	case "tape":
		err = tapeCommand(args[1:], stdout, stderr)
	case "doctor":
		err = doctor(args[1:], stdout, stderr)
	case "help", "-h", "-help", "--help":
		_, err = io.WriteString(stdout, usage)
	case "":
		err = cli.Misuse(stderr, "%s", usage)
	default:
		err = cli.Misuse(stderr, "backflow: unknown command %q\n\n%s", name, usage)
	}
	switch {
	case err == nil || errors.Is(err, flag.ErrHelp):
		return 0
	case errors.Is(err, cli.ErrUsage):
		return 2
	case errors.Is(err, errDifferent):
		return 1
	}
	_, _ = fmt.Fprintln(stderr, err) // there is nowhere else to say it
	return 1
}
