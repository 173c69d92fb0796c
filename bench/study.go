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
	"strings"

	"github.com/backflow-ad/backflow/bench/internal/adolc"
	"github.com/backflow-ad/backflow/bench/internal/launch"
	"github.com/backflow-ad/backflow/bench/internal/plan"
	"github.com/backflow-ad/backflow/bench/internal/results"
	"github.com/backflow-ad/backflow/internal/cli"
)

const (
	resultsFile = "results.json"
	adolcName   = "ADOL-C"
)

func studyCommand(ctx context.Context, args []string, stdout, stderr io.Writer) error {
	o, err := parseOptions(args, stderr)
	if err != nil {
		return err
	}
	site, err := launch.NewSite(ctx, o.Settings, o.hostFile)
	if err != nil {
		return err
	}
	r := &results.Results{Settings: o.Settings, Network: firstNetwork(o.network, defaultNetwork)}
	if r.Programs, err = o.programs(); err != nil {
		return err
	}
	if r.Points = plan.Points(r.Settings, r.Programs, site.Machine.Cores); r.Points == nil {
		return cli.Misuse(stderr, "backflow bench: these flags leave no point. The study preacc needs the case euler, weak a built-in\n"+
			"mesh or another case, and peers a peer and a case other than euler.\n")
	}
	if o.list {
		return list(r, site, stdout, stderr)
	}

	if err := os.MkdirAll(o.dir, 0o777); err != nil {
		return fmt.Errorf("-out: %w", err)
	}
	path := filepath.Join(o.dir, resultsFile)
	unlock, err := launch.Lock(path)
	if err != nil {
		return err
	}
	defer unlock()
	switch old, err := results.Load(path); {
	case err == nil:
		if err := resume(r, old, o.dir, site.Machine); err != nil {
			return fmt.Errorf("%s is of another study: it has %w.\nChoose another -out, or remove that one", o.dir, err)
		}
		r.Network = firstNetwork(o.network, old.Network)
	case !errors.Is(err, fs.ErrNotExist):
		return err
	}
	if err := buildADOLC(ctx, r, o.dir, site.Machine.Cores, stderr); err != nil {
		return err
	}
	if o.Launcher == results.Slurm {
		return writeJobs(r, o.dir, stdout, stderr)
	}
	m := &measurement{Results: r, path: path, site: site, patience: o.patience, stderr: stderr}
	return conclude(r, m.run(ctx), o.dir, stdout, stderr)
}

// programs returns ours and the peers. That of ADOL-C is only named, since it is not yet built.
func (o *options) programs() (all []results.Program, err error) {
	path := o.program
	if path == "" {
		if path, err = os.Executable(); err != nil {
			return nil, err
		}
	}
	ours, err := launch.Identify(results.Ours, path)
	if err != nil {
		return nil, fmt.Errorf("-program: %w", err)
	}
	if o.Launcher != results.Direct && launch.LacksMPI(ours.Path) {
		return nil, fmt.Errorf("-launcher %s: %s was built without MPI; build it with: CC=mpicc go build -tags mpi", o.Launcher, ours.Path)
	}
	if all = append(all, ours); !slices.Contains(o.Studies, results.Peers) {
		return all, nil
	}
	if o.adolc {
		all = append(all, results.Program{Name: adolcName, Serial: true})
	}
	for _, path := range o.peers {
		name := filepath.Base(path)
		for n := 2; name == adolcName || slices.ContainsFunc(all, func(p results.Program) bool { return p.Name == name }); n++ {
			name = fmt.Sprintf("%s (%d)", filepath.Base(path), n)
		}
		peer, err := launch.Identify(strings.ToValidUTF8(name, "?"), path)
		if err != nil {
			return nil, fmt.Errorf("-peer: %w", err)
		}
		all = append(all, peer)
	}
	return all, nil
}

// resume takes over what an earlier call has measured, if it was of the same study.
func resume(r, old *results.Results, dir string, m results.Machine) error {
	if wanted, built := r.Program(adolcName), old.Program(adolcName); wanted != nil && built != nil {
		*wanted = *built
		if built.Path != "" { // the directory may have moved
			wanted.Path, _ = filepath.Abs(filepath.Join(dir, filepath.Base(built.Path)))
		}
	}
	found := slices.Concat(old.Settings.Differences(r.Settings), old.OtherBuilds(r.Programs))
	if r.Settings.Launcher != results.Slurm { // whose jobs run elsewhere
		found = append(found, old.OtherMachine(m)...)
	}
	if found != nil {
		return errors.New(strings.Join(found, "; "))
	}
	r.Machines, r.Points = old.Machines, old.Points
	return nil
}

// buildADOLC builds that peer if it is wanted and new. Without it, the study goes on.
func buildADOLC(ctx context.Context, r *results.Results, dir string, cores int, stderr io.Writer) error {
	p := r.Program(adolcName)
	if p == nil || p.Path != "" || p.Missing != "" || r.Of(results.Peers) == nil {
		return nil
	}
	say(stderr, "Building the peer %s.", adolcName)
	path, err := adolc.Build(ctx, dir)
	if ctx.Err() != nil {
		return errInterrupted
	}
	if err == nil {
		p.Path = path
		p.SHA256, err = launch.Digest(path)
		return err
	}
	if p.Missing = err.Error(); errors.Is(err, adolc.ErrMissing) {
		p.Missing = adolc.ErrMissing.Error() // without the compiler's complaint
	}
	if r.Points = plan.Points(r.Settings, r.Programs, cores); r.Points == nil {
		return fmt.Errorf("there is no peer: %s", p.Missing)
	}
	say(stderr, "%s is left out: %s", adolcName, p.Missing)
	return nil
}

func list(r *results.Results, site *launch.Site, stdout, stderr io.Writer) error {
	var text strings.Builder
	for i := range r.Points {
		p := &r.Points[i]
		program := r.Program(p.Program).Path
		if program == "" {
			program = p.Program
		}
		if text.WriteString(cli.Quote(site.Command(p, program)...)); p.Oversubscribed {
			text.WriteString(" # oversubscribed")
		}
		text.WriteString("\n")
	}
	_, err := io.WriteString(stdout, text.String())
	announce(r, stderr)
	return err
}

// announce says how much there is to do.
func announce(r *results.Results, stderr io.Writer) {
	var counts []string
	for _, study := range results.Studies {
		if n := len(r.Of(study)); n > 0 {
			counts = append(counts, fmt.Sprint(study, " ", n))
		}
	}
	say(stderr, "%d points (%s), of which %d are oversubscribed and %d are finished. That leaves %d runs, with the warm-ups.",
		len(r.Points), strings.Join(counts, ", "), len(r.Select(func(p *results.Point) bool { return p.Oversubscribed })),
		len(r.Select((*results.Point).Finished)), runsLeft(r, nil))
}
