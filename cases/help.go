package cases

import (
	"flag"
	"fmt"
	"maps"
	"slices"
	"strings"
)

var summaries = map[string]string{
	"advection": "what a gradient costs for a linear and for a nonlinear scheme",
	"burgers":   "a 2-D stencil on workers and ranks, with checkpoints",
	"burgers1d": "Newton's method on the tape, against its symbolic adjoint",
	"chain":     "a synthetic workload for the stores of local adjoints",
	"design":    "the shape of an airfoil with the least drag at fixed lift and thickness",
	"euler":     "the forces on an airfoil or wing, by its mesh, Mach number and angle",
	"flux":      "preaccumulated Roe fluxes that share inputs",
	"libor":     "the deltas and gammas of swaptions, by Monte Carlo",
	"spline":    "operations on whole vectors, against scalar statements",
}

func usage() string {
	var text strings.Builder
	text.WriteString("Usage: backflow run CASE [flags]\n\nComputes the gradient of an example solver, and prints its times and sizes. The cases are:\n\n")
	for _, name := range slices.Sorted(maps.Keys(caseFlags)) {
		fmt.Fprintf(&text, "  %-10s  %s\n", name, summaries[name])
	}
	return text.String() + "\nAdd -h to one for its flags.\n"
}

// declare adds the flags of a case to the common ones, and has the help list them first.
func declare(name string, flags *flag.FlagSet) runner {
	common := map[string]bool{}
	flags.VisitAll(func(f *flag.Flag) { common[f.Name] = true })
	list := func(title string, ofAll bool) {
		_, _ = fmt.Fprint(flags.Output(), title) // as package flag does
		part := flag.NewFlagSet(name, flag.ContinueOnError)
		part.SetOutput(flags.Output())
		flags.VisitAll(func(f *flag.Flag) {
			if common[f.Name] == ofAll {
				part.Var(f.Value, f.Name, f.Usage)
				part.Lookup(f.Name).DefValue = f.DefValue
			}
		})
		part.PrintDefaults()
	}
	flags.Usage = func() {
		list(fmt.Sprintf("Usage: backflow run %s [flags]\n\nThe case: %s.\n\nIts own flags:\n", name, summaries[name]), false)
		list("\nFlags of all cases:\n", true)
	}
	return caseFlags[name](flags)
}
