package main

import (
	"io"
	"runtime/debug"

	"github.com/backflow-ad/backflow/internal/cli"
	"github.com/backflow-ad/backflow/internal/gen"
)

func generate(args []string, stderr io.Writer) error {
	flags := cli.Flags("backflow gen [flags] [packages]\n\n"+
		"Writes the twin FAD of each function F that is marked //ad:diff, and of what it calls.\n"+
		"The default is the package in the current directory. Run it again after each change, most simply\n"+
		"with \"go generate\" and the line \"//go:generate go tool backflow gen\" in the package.", stderr)
	var o gen.Options
	flags.BoolVar(&o.Check, "check", false, "write nothing, and fail if a twin is missing or out of date")
	flags.StringVar(&o.Tags, "tags", "", "build `tags`, separated by commas")
	flags.StringVar(&o.Output, "output", "ad_gen.go", "the `name` of the generated file")
	if err := cli.Parse(flags, args); err != nil {
		return err
	}
	o.Patterns = flags.Args()
	defer debug.SetGCPercent(debug.SetGCPercent(300)) // nearly all that it allocates stays in use
	return gen.Run(o)
}
