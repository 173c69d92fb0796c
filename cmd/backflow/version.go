package main

import (
	"cmp"
	"fmt"
	"io"
	"runtime"

	"github.com/backflow-ad/backflow/internal/cli"
	"github.com/backflow-ad/backflow/internal/comm"
	"github.com/backflow-ad/backflow/internal/version"
)

func versionCommand(args []string, stdout, stderr io.Writer) error {
	flags := cli.Flags("backflow version\n\n"+
		"Prints the version of Backflow, with its commit if that is known and has no tag, the version of Go\n"+
		"that has built it, and the MPI library that is built in.", stderr)
	switch err := cli.Parse(flags, args); {
	case err != nil:
		return err
	case flags.NArg() > 0:
		return cli.Misuse(stderr, "backflow version: unexpected argument %q\n", flags.Arg(0))
	}
	_, err := fmt.Fprintf(stdout, "backflow %s %s %s/%s, MPI: %s\n",
		version.String(), runtime.Version(), runtime.GOOS, runtime.GOARCH, cmp.Or(comm.Library(), "none"))
	return err
}
