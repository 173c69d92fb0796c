package bench

import (
	"cmp"
	"errors"
	"flag"
	"fmt"
	"io"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/backflow-ad/backflow/bench/internal/launch"
	"github.com/backflow-ad/backflow/bench/internal/plan"
	"github.com/backflow-ad/backflow/bench/internal/results"
	"github.com/backflow-ad/backflow/internal/cli"
	"github.com/backflow-ad/backflow/internal/memory"
	"github.com/backflow-ad/backflow/preacc"
)

const studyHelp = `backflow bench [flags] [-- flags for backflow run]
       backflow bench report [flags] [DIRECTORY]
       backflow bench job [flags] DIRECTORY NODES

It measures the example solvers, each run in a fresh process, and writes results.json,
results.csv and report.html. The same command resumes a study. Start with -quick.`

var (
	defaultDir     = filepath.Join("out", "bench")
	defaultNetwork = results.Network{Latency: 2e-6, Bandwidth: 12.5e9}
)

// A size is that of a case or mesh by default, and in the quick form.
type size struct {
	name        string
	full, quick int
}

var (
	caseSizes = []size{{"euler", 0, 0}, {"burgers", 601, 301}, {"flux", 300_000, 100_000}, {"libor", 10_000, 1_000}}
	meshSizes = []size{{"naca0012", 75_000, 10_000}, {"wing", 260_000, 30_000}}
)

// options are the command line of a study.
type options struct {
	results.Settings
	patience
	network                results.Network
	dir, program, hostFile string
	peers                  []string
	adolc, list, quick     bool
}

// patience is how a study treats failures. It may change when the study resumes.
type patience struct {
	timeout time.Duration
	retry   bool
}

func (p *patience) declare(flags *flag.FlagSet) {
	p.timeout = 30 * time.Minute
	flags.Func("timeout", "fail a point if one run takes this `long` (default 30m)", func(text string) (err error) {
		if p.timeout, err = time.ParseDuration(text); err != nil || p.timeout <= 0 {
			return errors.New("not a duration such as 90s or 2h")
		}
		return nil
	})
	flags.BoolVar(&p.retry, "retry", false, "on resuming, run failed points again")
}

// networkFlags leave n as it is unless they are given.
func networkFlags(flags *flag.FlagSet, n *results.Network) {
	flags.Func("latency", "the `time` of a message in the model (default 2us)", func(text string) error {
		d, err := time.ParseDuration(text)
		if n.Latency = d.Seconds(); err != nil || d <= 0 {
			return errors.New("not a duration such as 1.5us")
		}
		return nil
	})
	flags.Func("bandwidth", "the `size` that a node sends in a second in the model (default 12.5GB)", func(text string) error {
		var bytes memory.Size
		err := bytes.Set(text)
		if n.Bandwidth = float64(bytes); err == nil && bytes <= 0 {
			return errors.New("nothing would arrive")
		}
		return err
	})
}

func firstNetwork(n, otherwise results.Network) results.Network {
	return results.Network{Latency: cmp.Or(n.Latency, otherwise.Latency), Bandwidth: cmp.Or(n.Bandwidth, otherwise.Bandwidth)}
}

// lists are the flags that are read once all are known.
type lists struct{ studies, cases, meshes, strategies, layouts, mpirun string }

func parseOptions(args []string, stderr io.Writer) (*options, error) {
	o, l := new(options), lists{}
	flags := cli.Flags(studyHelp, stderr)
	flags.StringVar(&o.dir, "out", defaultDir, "the `directory` of the results")
	flags.BoolVar(&o.quick, "quick", false, "take a few minutes: small sizes, the least and greatest layouts, 30 sweeps and 2 runs")
	flags.BoolVar(&o.list, "list", false, "print the command of each point, and run nothing")
	flags.StringVar(&l.studies, "studies", "preacc,strong,weak,peers,model", "the `names` of the studies")
	flags.StringVar(&l.cases, "cases", "euler,burgers,flux,libor", "a `list` of NAME or NAME:SIZE, where the size is the case's -n, or libor's -paths")
	flags.StringVar(&l.meshes, "meshes", "naca0012,wing", "euler's meshes: a `list` of NAME, NAME:ELEMENTS or FILE")
	flags.StringVar(&l.strategies, "strategies", "", fmt.Sprint("the `names` of the preaccumulation strategies (default all of ", preacc.Strategies(), ")"))
	flags.StringVar(&l.layouts, "layouts", "", "a `list` of RANKSxWORKERS, such as 1x1,2x12,24x1 (default by doubling the cores, and then the nodes)")
	flags.IntVar(&o.Sweeps, "sweeps", 300, "sweeps of euler's recording")
	flags.IntVar(&o.Warmups, "warmups", 1, "runs of each point that are discarded")
	flags.IntVar(&o.Runs, "runs", 5, "runs of each point that count")
	flags.IntVar(&o.Repeat, "repeat", 2, "each run reports its best times of this many; the first includes page faults")
	o.declare(flags)
	flags.Func("peer", "another `program` that prints the JSON of backflow run; may be repeated", func(path string) error {
		o.peers = append(o.peers, path)
		return nil
	})
	flags.BoolVar(&o.adolc, "adolc", true, "build ADOL-C's peer, if its library and a C++ compiler are installed")
	flags.StringVar(&o.program, "program", "", "the `path` of the backflow to measure (default this one)")
	flags.StringVar((*string)(&o.Launcher), "launcher", "", "`how` ranks start: direct, within one process; mpirun; or slurm, which writes jobs\n(default direct, or mpirun with -mpirun or -hostfile)")
	flags.StringVar(&l.mpirun, "mpirun", "", "the launcher's `command`, with any flags of your own (default mpirun)")
	flags.StringVar(&o.hostFile, "hostfile", "", "mpirun's `file` of hosts")
	flags.IntVar(&o.Nodes, "nodes", 0, "the most nodes (default those of the host file, or 1)")
	flags.IntVar(&o.Cores, "cores", 0, "the cores of a node (default those of the host file, or of this machine)")
	networkFlags(flags, &o.network)
	if i := slices.Index(args, "--"); i >= 0 {
		args, o.RunFlags = args[:i], args[i+1:]
	}
	if err := cli.Parse(flags, args); err != nil {
		return nil, err
	}
	if o.quick && !cli.Given(flags, "sweeps") {
		o.Sweeps = 30
	}
	if o.quick && !cli.Given(flags, "runs") {
		o.Runs = 2
	}
	err := cmp.Or(o.checkCounts(flags), o.readLists(l), o.readLauncher(l))
	if err == nil {
		err = cmp.Or(o.readLayouts(l.layouts), o.checkUsed(flags))
	}
	if err != nil {
		return nil, cli.Misuse(stderr, "backflow bench: %v\n", err)
	}
	return o, nil
}

func (o *options) checkCounts(flags *flag.FlagSet) error {
	const most = 1_000_000
	switch {
	case flags.NArg() > 0:
		return fmt.Errorf("unexpected argument %q", flags.Arg(0))
	case o.dir == "":
		return errors.New("-out needs a directory")
	case min(o.Sweeps, o.Runs, o.Repeat, o.Warmups+1) < 1 || max(o.Sweeps, o.Runs, o.Repeat, o.Warmups) > most:
		return fmt.Errorf("-sweeps, -runs and -repeat must be from 1 to %d, and -warmups from 0", most)
	case cli.Given(flags, "nodes") && (o.Nodes < 1 || o.Nodes > most), cli.Given(flags, "cores") && (o.Cores < 1 || o.Cores > plan.MaxWorkers):
		return fmt.Errorf("-nodes must be from 1 to %d, and -cores from 1 to %d", most, plan.MaxWorkers)
	}
	for _, word := range o.RunFlags {
		name, _, _ := strings.Cut(strings.TrimLeft(word, "-"), "=")
		own := []string{"n", "steps", "paths", "mesh", "elements", "sweeps", "preacc", "ranks", "workers", "repeat", "json"}
		if strings.HasPrefix(word, "-") && slices.Contains(own, name) {
			return fmt.Errorf("%s cannot follow --, since the study sets it", word)
		}
	}
	return nil
}

// checkUsed refuses flags that the study would ignore.
func (o *options) checkUsed(flags *flag.FlagSet) error {
	notEuler := func(c results.Input) bool { return c.Name != "euler" }
	switch {
	case cli.Given(flags, "strategies") && !slices.Contains(o.Studies, results.Preacc):
		return errors.New("-strategies needs the study preacc; the others use auto")
	case o.peers != nil && (!slices.Contains(o.Studies, results.Peers) || !slices.ContainsFunc(o.Cases, notEuler)):
		return errors.New("-peer needs the study peers, and a case other than euler")
	case o.Launcher == results.Slurm && (cli.Given(flags, "timeout") || o.retry):
		return errors.New("with -launcher slurm, -timeout and -retry go to sbatch, after the script's name")
	}
	return nil
}

func (o *options) readLists(l lists) (err error) {
	var studies []string
	for _, s := range results.Studies {
		studies = append(studies, string(s))
	}
	if studies, err = choose("-studies", l.studies, studies); err != nil {
		return err
	}
	for _, s := range studies {
		o.Studies = append(o.Studies, results.Study(s))
	}
	// The baseline leads, so the others are checked against the tape as it was recorded.
	strategies := []string{preacc.Off.String()}
	for _, s := range preacc.Strategies() {
		if s != preacc.Off {
			strategies = append(strategies, s.String())
		}
	}
	if o.Strategies, err = choose("-strategies", cmp.Or(l.strategies, strings.Join(strategies, ",")), strategies); err != nil {
		return err
	}
	if o.Cases, err = inputs("-cases", l.cases, caseSizes, o.quick); err != nil {
		return err
	}
	if o.Meshes, err = inputs("-meshes", l.meshes, meshSizes, o.quick); err != nil {
		return err
	}
	// Hundreds of ranks need a mesh of some size, even in the quick form.
	o.ModelMesh = meshSizes[1].full
	for _, word := range words(l.meshes) {
		if count, ok := strings.CutPrefix(word, "wing:"); ok {
			o.ModelMesh, err = strconv.Atoi(count)
		}
	}
	return err
}

func words(list string) []string {
	all := strings.Split(list, ",")
	for i := range all {
		all[i] = strings.TrimSpace(all[i])
	}
	return all
}

// choose returns those of the known names that are listed, in their own order.
func choose(flagName, list string, known []string) ([]string, error) {
	listed := words(list)
	for _, name := range listed {
		if !slices.Contains(known, name) {
			return nil, fmt.Errorf("%s: %q is none of %s", flagName, name, strings.Join(known, ", "))
		}
	}
	return slices.DeleteFunc(slices.Clone(known), func(name string) bool { return !slices.Contains(listed, name) }), nil
}

func inputs(flagName, list string, sizes []size, quick bool) (all []results.Input, err error) {
	var known []string
	for _, s := range sizes {
		known = append(known, s.name)
	}
	for _, word := range words(list) {
		name, count, sized := strings.Cut(word, ":")
		in := results.Input{Name: name}
		switch i := slices.Index(known, name); {
		case i < 0 && flagName == "-meshes":
			in.Name = word
			if in.SHA256, err = launch.Digest(word); err != nil {
				return nil, fmt.Errorf("%s: %q is none of %s, nor a file: %w", flagName, word, strings.Join(known, ", "), err)
			}
		case i < 0:
			return nil, fmt.Errorf("%s: %q is none of %s", flagName, name, strings.Join(known, ", "))
		case sized && sizes[i].full == 0:
			return nil, fmt.Errorf("%s: -meshes gives the size of %s", flagName, name)
		case sized:
			if in.Size, err = strconv.Atoi(count); err != nil || in.Size < 1 || in.Size > 1<<30 {
				return nil, fmt.Errorf("%s: the size in %q is not from 1 to %d", flagName, word, 1<<30)
			}
		case quick:
			in.Size = sizes[i].quick
		default:
			in.Size = sizes[i].full
		}
		if slices.ContainsFunc(all, func(other results.Input) bool { return other.Name == in.Name }) {
			return nil, fmt.Errorf("%s names %s twice; a second size needs a study of its own", flagName, in.Name)
		}
		all = append(all, in)
	}
	return all, nil
}

func (o *options) readLauncher(l lists) error {
	forMpirun := l.mpirun != "" || o.hostFile != ""
	if o.Launcher == "" {
		if o.Launcher = results.Direct; forMpirun {
			o.Launcher = results.Mpirun
		}
	}
	switch {
	case o.Launcher == results.Mpirun:
		o.Mpirun = strings.Fields(cmp.Or(strings.TrimSpace(l.mpirun), "mpirun"))
	case o.Launcher != results.Direct && o.Launcher != results.Slurm:
		return fmt.Errorf("-launcher: %q is none of direct, mpirun, slurm", o.Launcher)
	case forMpirun:
		return fmt.Errorf("-mpirun and -hostfile cannot go with -launcher %s", o.Launcher)
	case o.Launcher == results.Slurm && o.Cores == 0:
		return errors.New("-launcher slurm needs -cores, those of a compute node")
	}
	if o.hostFile == "" {
		if o.Nodes > 1 && o.Launcher != results.Slurm {
			return errors.New("-nodes needs -hostfile or -launcher slurm")
		}
		o.Nodes, o.Cores = max(o.Nodes, 1), cmp.Or(o.Cores, launch.ThisMachine().Cores)
		return nil
	}
	hosts, cores, err := launch.ReadHosts(o.hostFile)
	o.Hosts, o.Nodes, o.Cores = hosts, cmp.Or(o.Nodes, len(hosts)), cmp.Or(o.Cores, cores)
	switch {
	case err != nil:
		return fmt.Errorf("-hostfile: %w", err)
	case o.Cores == 0:
		return fmt.Errorf("%s does not give the cores of every host; add them, or -cores", o.hostFile)
	case o.Nodes > len(hosts):
		return fmt.Errorf("-nodes is %d, but %s has %d", o.Nodes, o.hostFile, len(hosts))
	case cores > 0 && o.Cores > cores:
		return fmt.Errorf("-cores is %d, but %s has a host with %d", o.Cores, o.hostFile, cores)
	}
	return nil
}

func (o *options) readLayouts(list string) (err error) {
	if list == "" {
		o.Layouts = plan.Layouts(o.Nodes, o.Cores, o.quick)
	} else if o.Layouts, err = plan.ParseLayouts(words(list)); err != nil {
		return fmt.Errorf("-layouts: %w", err)
	}
	for _, l := range o.Layouts {
		if o.Launcher == results.Slurm && (l.Workers > o.Cores || plan.NodesFor(l, o.Cores) > o.Nodes) {
			return fmt.Errorf("-layouts: %s does not fit -nodes %d -cores %d, and Slurm does not oversubscribe", l, o.Nodes, o.Cores)
		}
	}
	return nil
}
