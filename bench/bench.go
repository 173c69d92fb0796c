// Package bench is the command backflow bench. It measures the example solvers
// over preaccumulation strategies, cores and nodes, and beside other tools, and
// writes a report. Each measurement is a process of backflow run.
package bench

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"io"
	"os"
	"os/signal"
	"syscall"

	"github.com/backflow-ad/backflow/internal/cli"
	"github.com/backflow-ad/backflow/internal/comm"
)

// Run carries out the command with the arguments that follow "bench". Tables go to
// stdout, and progress to stderr. An interrupt ends the study and its processes.
//
// Unless -program names another, the calling program is the one that is measured,
// so it must pass the arguments after "run" to cases.Run. It must not have started MPI.
func Run(args []string, stdout, stderr io.Writer) error {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	defer stop()
	return run(ctx, args, stdout, stderr)
}

func run(ctx context.Context, args []string, stdout, stderr io.Writer) error {
	var err error
	switch name := append(args[:len(args):len(args)], "")[0]; {
	case comm.Launched() > 1:
		err = errors.New("it starts the launcher itself; run it alone, with -launcher mpirun or -launcher slurm")
	case name == "report":
		err = reportCommand(args[1:], stdout, stderr)
	case name == "job":
		err = jobCommand(ctx, args[1:], stderr)
	default:
		err = studyCommand(ctx, args, stdout, stderr)
	}
	if err == nil || errors.Is(err, flag.ErrHelp) || errors.Is(err, cli.ErrUsage) {
		return err
	}
	return fmt.Errorf("backflow bench: %w", err)
}

// say writes progress, whose loss is no reason to stop a study.
func say(stderr io.Writer, format string, args ...any) {
	_, _ = fmt.Fprintf(stderr, format+"\n", args...)
}
