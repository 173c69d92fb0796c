// Package plan turns settings into the points of the studies.
package plan

import (
	"math"
	"slices"
	"strconv"

	"github.com/backflow-ad/backflow/bench/internal/model"
	"github.com/backflow-ad/backflow/bench/internal/results"
)

// WeakShare is how many cores it takes for weak scaling to reach a problem's own size.
const WeakShare = 8

// Points returns those of all the studies that s names. The machine that
// starts them has so many cores.
func Points(s results.Settings, programs []results.Program, localCores int) []results.Point {
	pl := planner{Settings: s, localCores: localCores}
	for _, study := range s.Studies {
		for _, problem := range problems(s) {
			switch {
			case study == results.Preacc && problem.euler:
				pl.preacc(problem)
			case study == results.Strong, study == results.Weak && problem.Size > 0:
				pl.scaling(study, problem)
			case study == results.Peers && !problem.euler:
				pl.peers(problem, programs)
			}
		}
		if study == results.Model {
			pl.model()
		}
	}
	return pl.points
}

type planner struct {
	results.Settings
	localCores int
	points     []results.Point
}

// add returns the new point, which is valid until the next call.
func (pl *planner) add(study results.Study, pr problem, l results.Layout, launcher results.Launcher) *results.Point {
	p := results.Point{Study: study, Problem: pr.Name, Program: results.Ours, Layout: l, Nodes: 1, Launcher: launcher,
		Warmups: pl.Warmups, Runs: pl.Runs, Repeat: pl.Repeat}
	p.Case, p.Args, p.Size = pr.command()
	if pr.euler {
		p.Sweeps = pl.Sweeps
	}
	cores := pl.Cores
	switch {
	case launcher == results.Direct && pl.Launcher != results.Slurm, launcher == results.Mpirun && pl.Hosts == nil:
		cores = pl.localCores // whatever the user has said
	case launcher != results.Direct:
		p.Nodes = min(NodesFor(l, cores), pl.Nodes)
	}
	p.Oversubscribed = p.RanksPerNode()*l.Workers > cores
	pl.points = append(pl.points, p)
	return &pl.points[len(pl.points)-1]
}

func (pl *planner) preacc(pr problem) {
	for _, l := range pl.Layouts {
		for _, strategy := range pl.Strategies {
			pl.add(results.Preacc, pr, l, pl.Launcher).Strategy = strategy
		}
	}
}

func (pl *planner) scaling(study results.Study, pr problem) {
	for _, l := range pl.Layouts {
		scaled := pr
		if study == results.Weak {
			scaled = pr.times(float64(l.Cores()) / WeakShare)
		}
		pl.add(study, scaled, l, pl.Launcher)
	}
}

// peers are started directly, and so is ours beside them. Every tool can run on one core.
func (pl *planner) peers(pr problem, programs []results.Program) {
	present := slices.DeleteFunc(slices.Clone(programs), func(p results.Program) bool { return p.Missing != "" })
	for _, l := range sorted(append(slices.Clone(pl.Layouts), results.Serial)) {
		for _, program := range present {
			if l.Ranks == 1 && len(present) > 1 && (l.Workers == 1 || !program.Serial) {
				pl.add(results.Peers, pr, l, results.Direct).Program = program.Name
			}
		}
	}
}

// model times the work on few cores, and counts the messages among many in-process ranks.
func (pl *planner) model() {
	wing := problem{results.Input{Name: "wing", Size: pl.ModelMesh}, true}
	team := pl.localCores
	if pl.Launcher == results.Slurm {
		team = pl.Cores
	}
	for _, workers := range slices.Compact([]int{1, min(team, model.Team)}) {
		pl.add(results.Model, wing, results.Layout{Ranks: 1, Workers: workers}, results.Direct).Sweeps = min(pl.Sweeps, 20)
	}
	for _, l := range model.Layouts() {
		p := pl.add(results.Model, wing, results.Layout{Ranks: l.Ranks, Workers: 1}, results.Direct)
		p.Warmups, p.Runs, p.Repeat, p.Sweeps = 0, 1, 1, 1 // counts have no spread
	}
}

// A problem is a case, or euler on a mesh.
type problem struct {
	results.Input
	euler bool
}

func problems(s results.Settings) (all []problem) {
	for _, c := range s.Cases {
		if c.Name != "euler" {
			all = append(all, problem{c, false})
			continue
		}
		for _, m := range s.Meshes {
			all = append(all, problem{m, true})
		}
	}
	return all
}

// command returns the case and its flags, and a number in proportion to the work.
func (pr problem) command() (name string, args []string, work float64) {
	size, work := strconv.Itoa(pr.Size), float64(pr.Size)
	switch {
	case pr.euler && pr.Size == 0:
		return "euler", []string{"-mesh", pr.Name}, 0
	case pr.euler:
		return "euler", []string{"-mesh", pr.Name, "-elements", size}, work
	case pr.Name == "burgers":
		return pr.Name, []string{"-n", size, "-steps", "32"}, work * work
	case pr.Name == "libor":
		return pr.Name, []string{"-n", "80", "-paths", size}, work
	}
	return pr.Name, []string{"-n", size}, work
}

// times returns the problem with about so many times the work.
func (pr problem) times(factor float64) problem {
	if pr.Name == "burgers" {
		factor = math.Sqrt(factor)
	}
	pr.Size = max(int(math.Round(float64(pr.Size)*factor)), 3)
	return pr
}
