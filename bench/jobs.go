package bench

import (
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/backflow-ad/backflow/bench/internal/launch"
	"github.com/backflow-ad/backflow/bench/internal/results"
	"github.com/backflow-ad/backflow/internal/cli"
)

const jobHelp = `backflow bench job [flags] DIRECTORY NODES

It measures the points that take so many nodes, within a Slurm allocation. The scripts
that -launcher slurm writes call it.`

// jobNodes returns the size of each job of a study.
func jobNodes(r *results.Results) (nodes []int) {
	for _, p := range r.Points {
		nodes = append(nodes, p.Nodes)
	}
	slices.Sort(nodes)
	return slices.Compact(nodes)
}

func jobFile(dir string, nodes int, extension string) string {
	return filepath.Join(dir, fmt.Sprintf("nodes-%d.%s", nodes, extension))
}

// writeJobs saves the plan, and a script for each number of nodes. Each job has a
// results file of its own, so that they can run at once.
func writeJobs(r *results.Results, dir string, stdout, stderr io.Writer) error {
	self, err1 := os.Executable()
	here, err2 := os.Getwd()
	whole, err3 := filepath.Abs(dir)
	if err := errors.Join(err1, err2, err3, r.Save(filepath.Join(dir, resultsFile))); err != nil {
		return err
	}
	var commands strings.Builder
	for _, nodes := range jobNodes(r) {
		script := launch.JobScript(nodes, r.Settings.Cores, here, []string{self, "bench", "job", whole, strconv.Itoa(nodes)})
		if err := os.WriteFile(jobFile(dir, nodes, "sbatch"), []byte(script), 0o666); err != nil {
			return err
		}
		fmt.Fprintln(&commands, cli.Quote("sbatch", jobFile(dir, nodes, "sbatch")))
	}
	announce(r, stderr)
	say(stderr, "Submit these jobs. When some or all have ended, run: %s", cli.Quote("backflow", "bench", "report", dir))
	_, err := io.WriteString(stdout, commands.String())
	return err
}

func jobCommand(ctx context.Context, args []string, stderr io.Writer) error {
	m := &measurement{stderr: stderr}
	flags := cli.Flags(jobHelp, stderr)
	m.declare(flags)
	operands, err := parseAround(flags, args)
	if err != nil {
		return err
	}
	if len(operands) != 2 {
		return cli.Misuse(stderr, "Usage: %s\n", jobHelp)
	}
	dir := operands[0]
	if m.Results, err = results.Load(filepath.Join(dir, resultsFile)); err != nil {
		return err
	}
	nodes, _ := strconv.Atoi(operands[1]) // no job has 0
	if m.Settings.Launcher != results.Slurm || !slices.Contains(jobNodes(m.Results), nodes) {
		return fmt.Errorf("%s has no job on %q nodes", dir, operands[1])
	}
	m.Points = slices.DeleteFunc(m.Points, func(p results.Point) bool { return p.Nodes != nodes })
	m.path = jobFile(dir, nodes, "json")
	unlock, err := launch.Lock(m.path)
	if err != nil {
		return err
	}
	defer unlock()
	if err := merge(m.Results, m.path); err != nil {
		return err
	}
	if m.site, err = launch.NewSite(ctx, m.Settings, ""); err != nil {
		return err
	}
	if found := m.OtherMachine(m.site.Machine); found != nil {
		return fmt.Errorf("%s is from %s", m.path, found[0])
	}
	if err := m.run(ctx); err != nil {
		return err
	}
	return verdict(m.Results)
}

// merge adds the results of a job, if it has begun.
func merge(r *results.Results, path string) error {
	part, err := results.Load(path)
	if errors.Is(err, fs.ErrNotExist) {
		return nil
	}
	if err != nil {
		return err
	}
	if err := r.Merge(part); err != nil {
		return fmt.Errorf("%s is of another study: %w", path, err)
	}
	return nil
}
