// Package cases is the command "backflow run", which differentiates example solvers.
// They are under cases/internal, in plain Go as a user would write them: to be read and
// run, but not imported.
package cases

import (
	"errors"
	"flag"
	"fmt"
	"io"
	"strings"

	"github.com/backflow-ad/backflow/cases/internal/measure"
	"github.com/backflow-ad/backflow/cluster"
	"github.com/backflow-ad/backflow/internal/chunks"
	"github.com/backflow-ad/backflow/internal/cli"
	"github.com/backflow-ad/backflow/internal/comm"
	"github.com/backflow-ad/backflow/internal/memory"
	"github.com/backflow-ad/backflow/par"
	"github.com/backflow-ad/backflow/preacc"
	"github.com/backflow-ad/backflow/tape"
)

// caseFlags has a function for each case, which declares its flags.
var caseFlags = map[string]func(*flag.FlagSet) runner{
	"burgers":   burgersCase,
	"advection": advectionCase,
	"burgers1d": burgers1dCase,
	"chain":     chainCase,
	"design":    designCase,
	"euler":     eulerCase,
	"flux":      fluxCase,
	"libor":     liborCase,
	"spline":    splineCase,
}

// A runner is called on every rank.
type runner func(measure.Settings) (outcome, error)

type outcome struct {
	figures measure.Figures
	extra   []figure // the case's own
	files   []string // that it has written
}

type figure = cli.Figure

const maxWorkers = 4096

// Run runs the case that args name, with the flags that follow. It prints the figures on
// stdout, and progress and help on stderr.
func Run(args []string, stdout, stderr io.Writer) error {
	name := append(args, "")[0]
	if caseFlags[name] == nil {
		asked := name == "-h" || name == "-help" || name == "--help"
		if name != "" && !asked {
			return cli.Misuse(stderr, "backflow run: unknown case %q\n\n%s", name, usage())
		}
		err := cli.Misuse(stderr, "%s", usage())
		if asked {
			return nil
		}
		return err
	}
	flags := cli.Flags("backflow run "+name+" [flags]", stderr)
	var settings measure.Settings
	var strategy preacc.Strategy
	workers := flags.Int("workers", 0, "goroutines on each rank (default its share of the cores)")
	ranks := flags.Int("ranks", 1, "in-process ranks; under a launcher, the launcher decides")
	flags.Var(&settings.Tape.Adjoints, "adjoints", fmt.Sprint("the `mode` in which workers share adjoints, by default auto: one of ", tape.Modes()))
	flags.Var(&strategy, "preacc", fmt.Sprint("the preaccumulation `strategy`, by default auto: one of ", preacc.Strategies()))
	flags.Var(&settings.Tape.Taping, "taping", fmt.Sprint("`what` loops keep for the sweep, by default auto, the generator's choice: one of ", tape.Tapings()))
	flags.Var(&settings.Compact, "compact", "`whether` to compact the tape before it is swept: on, off, or by default auto, where it is swept many times")
	flags.IntVar(&settings.Lanes, "lanes", 0, "sweep this many lanes at once; lane k seeds the objective with k + 1; not for euler or design (default an ordinary sweep)")
	storageFlags(flags, &settings.Tape)
	checkFlags(flags, &settings.Tape, stderr)
	flags.StringVar(&settings.Save, "save", "", "write the tape to this `file`, or with several ranks to FILE.0, FILE.1 and so on")
	flags.IntVar(&settings.Repeat, "repeat", 1, "report the best times of this many runs")
	var checks verification
	checks.declare(flags)
	profilePath := flags.String("profile", "", "write a profile of the tape to this `file`, for go tool pprof, and advise how to shrink the tape")
	asJSON := flags.Bool("json", false, "print the result as one JSON object")
	solve := declare(name, flags)
	switch err := cli.Parse(flags, args[1:]); {
	case err != nil:
		return err
	case flags.NArg() > 0:
		return cli.Misuse(stderr, "backflow run: unexpected argument %q\n", flags.Arg(0))
	case cli.Given(flags, "workers") && (*workers < 1 || *workers > maxWorkers):
		return cli.Misuse(stderr, "backflow run: -workers must be from 1 to %d\n", maxWorkers)
	case settings.Tape.SpillDir != "" && settings.Tape.SpillBytes == 0:
		return cli.Misuse(stderr, "backflow run: -spill-dir needs a budget, such as -spill 2GiB\n")
	case cli.Given(flags, "lanes") && (settings.Lanes < 1 || settings.Lanes > tape.MaxLanes):
		return cli.Misuse(stderr, "backflow run: -lanes must be from 1 to %d\n", tape.MaxLanes)
	case settings.Lanes > 0 && (name == "euler" || name == "design"):
		return cli.Misuse(stderr, "backflow run: %s takes no -lanes, since it iterates on one adjoint\n", name)
	case settings.Lanes > 0 && settings.Compact == measure.CompactAlways:
		return cli.Misuse(stderr, "backflow run: -lanes cannot go with -compact on; lanes sweep the tape as it is\n")
	case *ranks < 1 || settings.Repeat < 1:
		return cli.Misuse(stderr, "backflow run: -ranks and -repeat must be at least 1\n")
	}
	settings.Tape.Preacc, settings.Tape.Profile = strategy, *profilePath != ""

	return cluster.Run(*ranks, func(c *cluster.Comm) error {
		settings := settings
		if settings.Comm = c; c.Rank() == 0 {
			settings.Progress = stderr
		}
		settings.Team = par.NewTeam((*comm.Comm)(c).Workers(*workers, stderr))
		checks := checks
		checks.begin(&settings)
		result, err := solve(settings)
		if err == nil {
			err = checks.end(&result, settings.Progress)
		}
		if errors.Is(err, tape.ErrMemory) || errors.Is(err, chunks.ErrFile) {
			return errors.New(optionsAsFlags.Replace(err.Error()))
		}
		if err != nil {
			return err
		}
		for rank := 0; rank < c.Size() && settings.Save != ""; rank++ {
			result.files = append(result.files, settings.TapeFile(rank))
		}
		figures := result.all(c, settings.Team.Workers())
		if c.Rank() == 0 && *profilePath != "" {
			advice := stdout
			if *asJSON {
				advice = stderr
			}
			if err := result.writeProfile(*profilePath, advice); err != nil {
				return err
			}
		}
		switch {
		case c.Rank() != 0:
			return nil
		case *asJSON:
			return cli.WriteJSON(stdout, figures)
		}
		return cli.WriteText(stdout, figures, result.files)
	})
}

func storageFlags(flags *flag.FlagSet, o *tape.Options) {
	flags.Var((*memory.Size)(&o.MaxBytes), "memory", "fail if a rank's recording needs more than this `size`, such as 500MB or 2GiB (default what the machine has)")
	flags.Var((*memory.Size)(&o.PreallocBytes), "prealloc", "take and touch this `size` of tape on each rank before recording")
	flags.Var((*memory.Size)(&o.SpillBytes), "spill", "keep this `size` of each rank's tape in memory, and the rest in a file")
	flags.StringVar(&o.SpillDir, "spill-dir", "", "the `directory` of that file (default the temporary one)")
}

func checkFlags(flags *flag.FlagSet, o *tape.Options, stderr io.Writer) {
	o.Warnings = stderr
	flags.BoolVar(&o.Checked, "checked", false, "look for faults while recording, and name their lines; this is slow")
	flags.BoolVar(&o.DropZeros, "drop-zeros", false, "leave partials that are zero off the tape")
	flags.BoolVar(&o.DropInvalid, "drop-invalid", false, "leave partials that are NaN or infinite off the tape, so that they count as zero")
}

var optionsAsFlags = strings.NewReplacer("Options.MaxBytes", "-memory", "Options.SpillBytes", "-spill", "Options.SpillDir", "-spill-dir")
