// Package workspace keeps the memory of the drivers between their calls.
package workspace

import (
	"fmt"
	"io"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/backflow-ad/backflow/internal/backstage"
	"github.com/backflow-ad/backflow/internal/memory"
	"github.com/backflow-ad/backflow/preacc"
	"github.com/backflow-ad/backflow/tangent"
	"github.com/backflow-ad/backflow/tape"
)

// A Workspace is the memory of one driver call. Touching fresh pages costs more
// than recording on them, so idle workspaces are kept for a while. A sync.Pool
// would not do: it drops what it holds without closing it.
type Workspace struct {
	Tape   *tape.Tape
	Inputs []tape.Real

	argument []tape.Real
	pairs    []tangent.Of[tape.Real]
	lanes    []*Lanes
	kept     bool
	checked  bool // so it is never kept
	parking  *Ticket

	pool   *Pool   // whose lock guards the rest
	parked *Ticket // for the recording that it holds while idle
	expiry *time.Timer
}

// A Pool has the idle workspaces whose tapes have the same options.
type Pool struct {
	Options tape.Options
	mu      sync.Mutex
	idle    []*Workspace
}

// Derivatives and Patterns are the pools for those.
var (
	Derivatives Pool
	Patterns    = Pool{Options: tape.Options{Preacc: preacc.Off, Taping: tape.Partials}}
)

// Checks is set while the drivers are in the checked mode.
var Checks atomic.Pointer[Checking]

// Checking is the settings of that mode.
type Checking struct{ Warnings io.Writer }

const idleLimit = 30 * time.Second

// Borrow returns a workspace with an empty tape. Defer its Return.
func (p *Pool) Borrow() *Workspace {
	if c := Checks.Load(); c != nil {
		options := p.Options
		options.Checked, options.Warnings = true, c.Warnings
		return &Workspace{Tape: tape.New(&options), pool: p, checked: true}
	}
	var w *Workspace
	p.mu.Lock()
	for _, candidate := range p.idle {
		if w == nil || w.parked != nil || candidate.parked == nil {
			w = candidate
		}
	}
	parked := w != nil && w.parked != nil
	if w != nil {
		w.leave()
	}
	switch p.mu.Unlock(); {
	case w == nil:
		w = &Workspace{Tape: tape.New(&p.Options), pool: p}
	case parked:
		w.Tape.Reset()
	}
	return w
}

// leave takes w out of its pool, which is locked, and reports whether it was there.
func (w *Workspace) leave() bool {
	i := slices.Index(w.pool.idle, w)
	if i >= 0 {
		w.pool.idle, w.parked = slices.Delete(w.pool.idle, i, i+1), nil
		w.expiry.Stop()
	}
	return i >= 0
}

// Keep says that the call has ended well, so the memory can serve another.
func (w *Workspace) Keep() { w.kept = true }

// A Ticket stands for a recording that may be needed again.
type Ticket struct{ workspace *Workspace }

// Park is Keep, and leaves the recording on the idle workspace. It lasts until
// that expires, or Borrow finds no other.
func (w *Workspace) Park() *Ticket {
	w.kept, w.parking = true, &Ticket{w}
	return w.parking
}

// Resume borrows the workspace with its recording and uses the ticket up, or returns nil.
func (t *Ticket) Resume() *Workspace {
	w := t.workspace
	w.pool.mu.Lock()
	defer w.pool.mu.Unlock()
	if w.parked == t && Checks.Load() == nil && w.leave() {
		return w
	}
	return nil
}

// Return ends the use of w, and closes it unless it is to be kept.
func (w *Workspace) Return() {
	if !w.kept || w.checked {
		// A fork that a panic left open may still be writing: leave its memory be.
		if !backstage.Tape.Forked(w.Tape) {
			w.Tape.Close()
		}
		return
	}
	if w.parking == nil {
		w.Tape.Reset()
	}
	w.pool.mu.Lock()
	defer w.pool.mu.Unlock()
	w.pool.idle, w.parked, w.parking, w.kept = append(w.pool.idle, w), w.parking, nil, false
	if w.expiry == nil {
		w.expiry = time.AfterFunc(idleLimit, w.expire)
	} else {
		w.expiry.Reset(idleLimit)
	}
}

func (w *Workspace) expire() {
	w.pool.mu.Lock()
	defer w.pool.mu.Unlock()
	if w.leave() {
		w.Tape.Close()
	}
}

// Begin makes x the Inputs, and returns a copy of those for a twin to overwrite.
func (w *Workspace) Begin(x []float64) []tape.Real {
	w.setInputs(x)
	w.argument = append(w.argument[:0], w.Inputs...)
	return slices.Clip(w.argument)
}

// Along is Begin for a tangent twin, with the constant direction v.
func (w *Workspace) Along(x, v []float64) []tangent.Of[tape.Real] {
	w.setInputs(x)
	w.pairs = slices.Grow(w.pairs[:0], len(x))[:len(x)]
	for i, input := range w.Inputs {
		w.pairs[i].Value, w.pairs[i].Tangent = input, tape.Const(v[i])
	}
	return slices.Clip(w.pairs)
}

func (w *Workspace) setInputs(x []float64) {
	w.Inputs = slices.Grow(w.Inputs[:0], len(x))[:len(x)]
	w.Tape.SetInputs(w.Inputs, x)
}

// Reverse sweeps from the seeds, and stores the adjoints of the Inputs in dst.
func (w *Workspace) Reverse(dst []float64) error {
	if err := w.Tape.Reverse(); err != nil {
		return err
	}
	w.Tape.AdjointEach(dst, w.Inputs)
	return w.Tape.Err()
}

// Lanes come with memory for their seeds and results.
type Lanes struct {
	*tape.Lanes
	Numbers []float64
}

// Lanes returns n sets of one width, each with that many numbers for each of some
// values. Neither lanes nor numbers need be zero.
func (w *Workspace) Lanes(n, width, values int) ([]*Lanes, error) {
	for len(w.lanes) > n || len(w.lanes) > 0 && w.lanes[0].Len() != width {
		w.lanes[len(w.lanes)-1].Close()
		w.lanes = w.lanes[:len(w.lanes)-1]
	}
	for len(w.lanes) < n {
		l, err := w.Tape.Lanes(width)
		if err != nil {
			return nil, err
		}
		w.lanes = append(w.lanes, &Lanes{Lanes: l})
	}
	for _, l := range w.lanes {
		if cap(l.Numbers) < width*values {
			if err := memory.Fits(8 * float64(width*values)); err != nil {
				return nil, fmt.Errorf("backflow: no room for %d lanes of %d values: %w", width, values, err)
			}
			l.Numbers = make([]float64, width*values)
		}
		l.Numbers = l.Numbers[:width*values]
	}
	return w.lanes, nil
}
