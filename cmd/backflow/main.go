// Backflow writes the derivatives of Go code, and runs the example solvers.
//
// Usage:
//
//	backflow gen [flags] [packages]
//	backflow run CASE [flags]
//	backflow bench [flags]
//	backflow tape stats|dump|diff [flags] FILE...
//	backflow doctor [flags]
//	backflow version
//	backflow help [COMMAND]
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
	case "version", "-version", "--version":
		err = versionCommand(args[1:], stdout, stderr)
	case "help", "-h", "-help", "--help":
		err = help(args[1:], stdout, stderr)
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
