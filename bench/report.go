package bench

import (
	"errors"
	"flag"
	"fmt"
	"io"
	"path/filepath"

	"github.com/backflow-ad/backflow/bench/internal/launch"
	"github.com/backflow-ad/backflow/bench/internal/report"
	"github.com/backflow-ad/backflow/bench/internal/results"
	"github.com/backflow-ad/backflow/internal/atomicfile"
	"github.com/backflow-ad/backflow/internal/cli"
)

const reportHelp = `backflow bench report [flags] [DIRECTORY]

It writes the report and the CSV file of a study again, and prints its tables. It merges
the results of Slurm jobs, as far as they have come. The default is out/bench.`

func reportCommand(args []string, stdout, stderr io.Writer) error {
	flags := cli.Flags(reportHelp, stderr)
	var network results.Network
	networkFlags(flags, &network)
	operands, err := parseAround(flags, args)
	if err != nil {
		return err
	}
	if len(operands) > 1 {
		return cli.Misuse(stderr, "backflow bench report: unexpected argument %q\n", operands[1])
	}
	dir := append(operands, defaultDir)[0]
	path := filepath.Join(dir, resultsFile)
	r, err := results.Load(path)
	if err != nil {
		return err
	}
	if r.Settings.Launcher == results.Slurm {
		for _, nodes := range jobNodes(r) {
			if err := merge(r, jobFile(dir, nodes, "json")); err != nil {
				return err
			}
		}
		unlock, err := launch.Lock(path)
		if err != nil {
			return err
		}
		defer unlock()
		if err := r.Save(path); err != nil {
			return err
		}
	}
	r.Network = firstNetwork(network, firstNetwork(r.Network, defaultNetwork))
	return conclude(r, nil, dir, stdout, stderr)
}

// parseAround returns the operands, which flags may precede and follow.
func parseAround(flags *flag.FlagSet, args []string) (operands []string, err error) {
	for {
		if err := cli.Parse(flags, args); err != nil || flags.NArg() == 0 {
			return operands, err
		}
		operands, args = append(operands, flags.Arg(0)), flags.Args()[1:]
	}
}

// conclude writes the files of a study, even one that has stopped with an error. It prints the tables of one that has not.
func conclude(r *results.Results, stopped error, dir string, stdout, stderr io.Writer) error {
	rep := report.New(r)
	page := filepath.Join(dir, "report.html")
	err := errors.Join(atomicfile.Write(filepath.Join(dir, "results.csv"), r.WriteCSV), atomicfile.Write(page, rep.WriteHTML))
	if stopped == nil {
		stopped = errors.Join(rep.WriteMarkdown(stdout), verdict(r))
	}
	if err == nil {
		say(stderr, "Wrote %s, with results.csv and %s beside it.", page, resultsFile)
	}
	return errors.Join(stopped, err)
}

// verdict is an error if gradients disagree, or a point of ours has failed. A peer may lack a case.
func verdict(r *results.Results) error {
	if wrong := r.Select(func(p *results.Point) bool { return p.Status == results.Mismatch }); wrong != nil {
		return fmt.Errorf("MISMATCH in %d of %d points, first in %s: %s", len(wrong), len(r.Points), wrong[0], wrong[0].Differs)
	}
	if failed := r.Select(func(p *results.Point) bool { return p.Status == results.Failed && p.Program == results.Ours }); failed != nil {
		return fmt.Errorf("%d of %d points failed, and -retry runs them again; the first is %s: %s", len(failed), len(r.Points), failed[0], failed[0].Failure)
	}
	return nil
}
