package preacc

import (
	"github.com/backflow-ad/backflow/internal/backstage"
	"github.com/backflow-ad/backflow/internal/graph"
	"github.com/backflow-ad/backflow/localadj"
	"github.com/backflow-ad/backflow/tape"
)

// A Strategy is a way to treat regions. Choose one in [tape.Options]. Every
// strategy is right for every region; they differ in time, memory and rounding.
type Strategy = tape.Strategy

const (
	// Auto uses a region's Jacobian as straight code where the generator has
	// written that, and Remap elsewhere.
	Auto Strategy = graph.Auto

	// Off leaves every region on the tape.
	Off Strategy = graph.Off

	// The next six accumulate on local adjoints. Package localadj describes their stores.

	Vector    Strategy = graph.Vector
	Offset    Strategy = graph.Offset
	Map       Strategy = graph.Map
	Tree      Strategy = graph.Tree
	Remap     Strategy = graph.Remap
	RemapTree Strategy = graph.RemapTree

	// Global accumulates on the recording's shared vector of adjoints. Regions
	// must share nothing there, so an input that another worker made is copied.
	Global Strategy = graph.Global
)

// Strategies returns every strategy, starting with Auto.
func Strategies() []Strategy { return backstage.Tape.Strategies() }

// accumulate fills in a region's Jacobian, or reports false to leave the region on the tape as it is.
func accumulate(s Strategy, job *graph.Job) bool {
	if len(job.Outputs) == 0 {
		return true
	}
	w, ok := job.Workspace.(*workspace)
	if !ok {
		w = new(workspace)
		if w.store = localadj.New(s); s == Global {
			w.store = localadj.NewShared(&w.shared)
		}
		job.Workspace = w
	}
	if s == Global {
		if w.shared = job.Shared.Borrow(); w.shared == nil {
			return false
		}
		defer job.Shared.Return()
	}
	return w.accumulate(job)
}
