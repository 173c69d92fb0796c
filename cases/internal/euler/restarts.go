package euler

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"time"

	"github.com/backflow-ad/backflow/cases/internal/restart"
	"github.com/backflow-ad/backflow/internal/blame"
)

// ErrStopped is wrapped by the error of a Run that was asked to stop.
var ErrStopped = errors.New("stopped")

// Restarts say where a Run starts from, and how it lets a later one take over. Only rank 0
// opens the files. The zero value has none.
type Restarts struct {
	From, To string
	Every    time.Duration // between saves, or zero; there is also one after each phase

	// Listen, if set, is called when there starts to be something to save, and release when
	// there no longer is. If the context is canceled on any rank by then, the run stops.
	Listen func() (ctx context.Context, release func())
}

// A keeper does that for a solver. All ranks call each method together.
type keeper struct {
	Restarts
	*Solver
	latest   time.Time // of a save
	caution  caution   // of the latest iteration
	release  func()
	progress io.Writer
}

func newKeeper(r Restarts, s *Solver) *keeper {
	return &keeper{Restarts: r, Solver: s, latest: time.Now(), release: func() {}, progress: cmp.Or(s.settings.Progress, io.Discard)}
}

func (k *keeper) mesh() restart.Mesh {
	p := k.part
	return restart.Mesh{Name: p.Name, Dim: p.Dim, Points: p.Whole.Points, Fingerprint: p.Whole.Fingerprint}
}

// onFirst runs work on rank 0, and gives all ranks its error.
func (k *keeper) onFirst(work func() error) (err error) {
	if k.settings.Comm.Rank() == 0 {
		err = work()
	}
	return blame.Agree(k.settings.Comm, err)
}

// begin loads the state to start from, and listens.
func (k *keeper) begin() error {
	if k.From != "" {
		state := new(restart.State)
		if err := k.onFirst(func() (err error) {
			state, err = restart.Read(k.From, k.mesh())
			return err
		}); err != nil {
			return err
		}
		k.restore(state)
	}
	if k.Listen != nil {
		k.flow.stop, k.release = k.Listen()
	}
	return nil
}

// restore takes a state that only rank 0 has.
func (k *keeper) restore(state *restart.State) {
	c, f, n := k.settings.Comm, k.flow, len(k.flow.own())
	free, ofFree := k.Conserved(), f.residual()
	k.SetConserved(k.part.Scatter(c, state.Flow, f.scheme.d.width))
	header := []float64{state.Mach, state.Angle, state.CFL, state.Damping}
	c.Broadcast(header, 0)
	mach, angle, saved := header[0], header[1], caution{cfl: header[2], damping: header[3]}
	switch {
	case mach == f.inputs.mach && angle == f.inputs.angle:
		f.caution = caution{cfl: min(max(saved.cfl, 1), fullCFL), damping: max(saved.damping, f.caution.damping)}
		k.say("starting from %s", k.From)
	case f.residual() < ofFree:
		k.say("starting from %s, whose flow at Mach %g and %g° is only a guess", k.From, mach, angle)
	default: // from so far away it converges later, or never
		k.SetConserved(free)
		k.say("starting from the free stream, which is a better guess than the flow at Mach %g and %g° in %s", mach, angle, k.From)
		return
	}
	for _, o := range objectives {
		if whole := state.Adjoints[o.String()]; c.Sum(float64(len(whole))) > 0 {
			k.adjoints[o] = k.part.Scatter(c, whole, f.scheme.d.width)[:n]
		}
	}
}

var objectives = []Objective{Drag, Lift, Moment}

// say drops an error, as progress does.
func (k *keeper) say(format string, args ...any) {
	_, _ = fmt.Fprintf(k.progress, format+"\n", args...)
}

// during saves if it is time to. A failure is no reason to give up the work since the last save.
func (k *keeper) during(it Iteration) {
	if k.caution = k.flow.caution; k.To == "" || k.Every == 0 || it.Number == 0 {
		return
	}
	due := 0.0
	if time.Since(k.latest) >= k.Every {
		due = 1
	}
	if k.settings.Comm.Sum(due) == 0 {
		return
	}
	var err error
	if it.Adjoint {
		err = k.adjoint.latest.StoreAdjoint()
	}
	if err == nil {
		err = k.save()
	}
	k.warn(err)
}

func (k *keeper) warn(err error) {
	if err != nil {
		k.say("warning: going on without a new restart file: %v", err)
	}
}

// end stops listening, and reports whether a request to stop has come too late for an iteration.
func (k *keeper) end() bool {
	k.release()
	defer func() { k.flow.stop = nil }()
	return k.flow.scheme.d.space().Stopped(k.flow.stop) != nil
}

func (k *keeper) save() error {
	c, f, width := k.settings.Comm, k.flow, k.flow.scheme.d.width
	state := &restart.State{
		Mesh: k.mesh(), Mach: f.inputs.mach, Angle: f.inputs.angle, CFL: k.caution.cfl, Damping: k.caution.damping,
		Flow: k.part.Gather(c, f.sound, width), Adjoints: map[string][]float64{},
	}
	for _, o := range objectives {
		psi, ok := k.adjoints[o]
		if a := k.adjoint; a != nil && a.objective == o && a.psi != nil {
			psi, ok = a.psi, true
		}
		if ok {
			state.Adjoints[o.String()] = k.part.Gather(c, psi, width)
		}
	}
	defer func() { k.latest = time.Now() }()
	return k.onFirst(func() error { return restart.Write(k.To, state) })
}
