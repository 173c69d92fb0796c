// Package results holds a study's points and what was measured at them, and
// keeps them in files.
package results

import (
	"fmt"
	"slices"
	"strings"
)

// Results are all that is known of one call of backflow bench. The JSON keys are a stored format.
type Results struct {
	Version  int       `json:"version"`
	Settings Settings  `json:"settings"`
	Network  Network   `json:"network"`
	Programs []Program `json:"programs"` // ours first
	Machines []Machine `json:"machines"` // on which backflow bench has started runs
	Points   []Point   `json:"points"`
}

// Settings decide which points there are, and how they are measured. Each JSON key
// that has a flag is that flag's name.
type Settings struct {
	Studies    []Study  `json:"studies"`
	Cases      []Input  `json:"cases"`
	Meshes     []Input  `json:"meshes"`
	Strategies []string `json:"strategies"`
	Layouts    []Layout `json:"layouts"`
	Sweeps     int      `json:"sweeps"`
	Warmups    int      `json:"warmups"`
	Runs       int      `json:"runs"`
	Repeat     int      `json:"repeat"`
	Launcher   Launcher `json:"launcher"`
	Mpirun     []string `json:"mpirun,omitempty"`
	Hosts      []string `json:"hostfile,omitempty"`
	Nodes      int      `json:"nodes"`
	Cores      int      `json:"cores"` // of each node
	ModelMesh  int      `json:"model-elements"`
	RunFlags   []string `json:"run-flags,omitempty"`
}

// A Study is a set of points that are reported together.
type Study string

const (
	Preacc Study = "preacc"
	Strong Study = "strong"
	Weak   Study = "weak"
	Peers  Study = "peers"
	Model  Study = "model"
)

// Studies are all of them, in the order in which they run.
var Studies = []Study{Preacc, Strong, Weak, Peers, Model}

// A Launcher is a way to start ranks.
type Launcher string

const (
	Direct Launcher = "direct" // in-process ranks
	Mpirun Launcher = "mpirun"
	Slurm  Launcher = "slurm"
)

// An Input is a case or a built-in mesh with its size, or a mesh file with its digest.
type Input struct {
	Name   string `json:"name"`
	Size   int    `json:"size,omitempty"`
	SHA256 string `json:"sha256,omitempty"`
}

func (in Input) String() string {
	switch {
	case in.SHA256 != "":
		return fmt.Sprintf("%s (%.8s)", in.Name, in.SHA256)
	case in.Size > 0:
		return fmt.Sprintf("%s:%d", in.Name, in.Size)
	}
	return in.Name
}

// A Layout is so many ranks of so many workers each.
type Layout struct {
	Ranks   int `json:"ranks"`
	Workers int `json:"workers"`
}

// Serial is one rank of one worker.
var Serial = Layout{1, 1}

// Cores returns the number that the layout can keep busy.
func (l Layout) Cores() int { return l.Ranks * l.Workers }

func (l Layout) String() string { return fmt.Sprintf("%dx%d", l.Ranks, l.Workers) }

// A Network is what the model assumes of one.
type Network struct {
	Latency   float64 `json:"latency_s"`
	Bandwidth float64 `json:"bytes_per_s"` // of a node
}

// Ours is the name of the program that peers are compared with.
const Ours = "backflow"

// A Program is ours or a peer.
type Program struct {
	Name    string `json:"name"`
	Path    string `json:"path,omitempty"`
	SHA256  string `json:"sha256,omitempty"`
	Build   string `json:"build,omitempty"`   // as far as Go has recorded it
	Serial  bool   `json:"serial,omitempty"`  // known to have no threads
	Missing string `json:"missing,omitempty"` // why it could not be built
}

// A Machine describes one host. What its system does not tell is left out.
type Machine struct {
	Host          string `json:"host"`
	System        string `json:"system"`
	CPU           string `json:"cpu,omitempty"`
	Cores         int    `json:"cores"` // that may be used; hardware threads count
	PhysicalCores int    `json:"physical_cores,omitempty"`
	MemoryBytes   int64  `json:"memory_bytes,omitempty"`
	HugePages     string `json:"huge_pages,omitempty"`
	MPI           string `json:"mpi,omitempty"`
	Started       string `json:"started"`
	// Load is the system's load average when the runs began.
	Load float64 `json:"load,omitempty"`
}

// A Point is one command, which is run several times.
type Point struct {
	Study    Study    `json:"study"`
	Problem  string   `json:"problem"` // a case other than euler, or a mesh
	Case     string   `json:"case"`
	Args     []string `json:"args"`             // the flags that define the problem
	Size     float64  `json:"size,omitempty"`   // in proportion to the work
	Sweeps   int      `json:"sweeps,omitempty"` // where there are several
	Program  string   `json:"program"`
	Strategy string   `json:"strategy,omitempty"`
	Layout
	Nodes          int      `json:"nodes"`
	Launcher       Launcher `json:"launcher"`
	Oversubscribed bool     `json:"oversubscribed"`
	Warmups        int      `json:"warmups"`
	Runs           int      `json:"runs"`
	Repeat         int      `json:"repeat"`

	Samples []Sample `json:"samples"`
	Failure string   `json:"failure,omitempty"`
	Status  Status   `json:"status"`             // set by Judge
	Differs string   `json:"mismatch,omitempty"` // likewise
}

// RanksPerNode returns those of the fullest node.
func (p *Point) RanksPerNode() int { return (p.Ranks + p.Nodes - 1) / p.Nodes }

// Finished reports whether no run is left.
func (p *Point) Finished() bool { return p.Failure != "" || len(p.Samples) >= p.Runs }

// String names the point in messages.
func (p *Point) String() string {
	words := []string{string(p.Study), p.Problem, p.Strategy, p.Layout.String()}
	if p.Program != Ours {
		words[2] = p.Program
	}
	if p.Oversubscribed {
		words = append(words, "(oversubscribed)")
	}
	return strings.Join(slices.DeleteFunc(words, func(w string) bool { return w == "" }), " ")
}

// Select returns the points that satisfy keep.
func (r *Results) Select(keep func(*Point) bool) (points []*Point) {
	for i := range r.Points {
		if keep(&r.Points[i]) {
			points = append(points, &r.Points[i])
		}
	}
	return points
}

// Of returns the points of a study.
func (r *Results) Of(s Study) []*Point {
	return r.Select(func(p *Point) bool { return p.Study == s })
}

// Group divides points by a key, and keeps their order.
func Group[K comparable](points []*Point, key func(*Point) K) (groups [][]*Point) {
	index := map[K]int{}
	for _, p := range points {
		k := key(p)
		if _, seen := index[k]; !seen {
			index[k], groups = len(groups), append(groups, nil)
		}
		groups[index[k]] = append(groups[index[k]], p)
	}
	return groups
}
