package backflow

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"sync"

	"gonum.org/v1/gonum/mat"

	"github.com/backflow-ad/backflow/internal/backstage"
	"github.com/backflow-ad/backflow/internal/sparsity"
	"github.com/backflow-ad/backflow/internal/workspace"
	"github.com/backflow-ad/backflow/tangent"
	"github.com/backflow-ad/backflow/tape"
)

// A Pattern has the entries of a Jacobian or Hessian that can be nonzero at the
// points where the function takes the same branches, and their colouring. It is a
// [mat.Matrix] of ones and zeros. It never changes, so goroutines may share it.
// The zero Pattern is empty.
type Pattern struct {
	entries    sparsity.Pattern
	hessian    bool
	transposed func() sparsity.Pattern
	colouring  [Reverse + 1]func() *sparsity.Colouring // by direction
}

func newPattern(entries sparsity.Pattern, hessian bool) *Pattern {
	p := &Pattern{entries: entries, hessian: hessian, transposed: sync.OnceValue(entries.Transposed)}
	for d, colour := range [...]func(sparsity.Pattern) *sparsity.Colouring{Auto: sparsity.Colour, Forward: sparsity.ColourColumns, Reverse: sparsity.ColourRows} {
		if hessian {
			colour = sparsity.ColourStars
		}
		p.colouring[d] = sync.OnceValue(func() *sparsity.Colouring { return colour(entries) })
	}
	return p
}

// JacobianPattern returns the value of f at x, and which outputs depend on which
// inputs. It has the derivatives that only happen to be zero at x too.
func JacobianPattern(f func(*tape.Tape, []tape.Real) []tape.Real, x []float64) (value []float64, pattern *Pattern, err error) {
	value, err = record(&workspace.Patterns, f, x, func(r recording) (err error) {
		pattern, err = r.pattern(nil)
		return err
	})
	return value, pattern, err
}

// pattern also has the entries of an old one of the same shape.
func (r recording) pattern(old *Pattern) (*Pattern, error) {
	g, err := backstage.Tape.Structure(r.Tape, r.Inputs, r.outputs)
	if err != nil {
		return nil, err
	}
	return extend(old, false, g.Jacobian)
}

// HessianPattern returns the value of a function at x and the pattern of its
// Hessian, from one recording of its twin FTanAD.
func HessianPattern(f func(*tape.Tape, []tangent.Of[tape.Real]) tangent.Of[tape.Real], x []float64) (value float64, pattern *Pattern, err error) {
	return secondOrder(f).pattern(x, nil)
}

func (f secondOrder) pattern(x []float64, old *Pattern) (value float64, pattern *Pattern, err error) {
	n, both := len(x), slices.Concat(x, randomVector(len(x), sparsity.TangentScale))
	err = with(&workspace.Patterns, func(w *workspace.Workspace) error {
		inputs := w.Begin(both)
		y := f(w.Tape, tangent.Along(inputs[:n], inputs[n:]))
		value = y.Value.Value()
		g, err := backstage.Tape.Structure(w.Tape, w.Inputs, []tape.Real{y.Tangent})
		if err == nil {
			pattern, err = extend(old, true, g.Hessian)
		}
		return err
	})
	return value, pattern, err
}

// extend returns old itself if that lacks none of the entries that are found.
func extend(old *Pattern, hessian bool, find func() (sparsity.Pattern, error)) (*Pattern, error) {
	entries, err := find()
	if err != nil {
		return nil, fmt.Errorf("backflow: the sparsity pattern is too large: %w", err)
	}
	if old != nil && old.entries.Rows() == entries.Rows() {
		if entries = entries.Union(old.entries); len(entries.Column) == old.Entries() {
			return old, nil
		}
	}
	return newPattern(entries, hessian), nil
}

// randomVector returns the same numbers every time, from scale up to twice that.
func randomVector(n int, scale float64) []float64 {
	v, source := make([]float64, n), rand.New(rand.NewPCG(1, 2))
	for i := range v {
		v[i] = scale * (1 + source.Float64())
	}
	return v
}

// Entries returns their number, in both halves of a Hessian.
func (p *Pattern) Entries() int { return len(p.entries.Column) }

// Colors returns how many products with vectors give all entries, with the default options.
func (p *Pattern) Colors() int {
	if p.colouring[Auto] == nil {
		return 0
	}
	return p.colouring[Auto]().Colours()
}

// Dims returns the numbers of rows and columns.
func (p *Pattern) Dims() (r, c int) { return p.entries.Rows(), p.entries.Cols }

// At returns 1 for an entry, and otherwise 0.
func (p *Pattern) At(i, j int) float64 {
	if _, found := p.find(i, j); found {
		return 1
	}
	return 0
}

// T returns the transpose.
func (p *Pattern) T() mat.Matrix { return mat.Transpose{Matrix: p} }

// DoNonZero calls fn for each entry, row by row.
func (p *Pattern) DoNonZero(fn func(i, j int, v float64)) {
	for i := range p.entries.Rows() {
		for _, j := range p.entries.Row(i) {
			fn(i, j, 1)
		}
	}
}

func (p *Pattern) find(i, j int) (place int, found bool) {
	p.mustHaveRow(i)
	p.mustHaveColumn(j)
	return p.entries.Find(i, j)
}

func (p *Pattern) mustHaveRow(i int) {
	if i < 0 || i >= p.entries.Rows() {
		panic(mat.ErrRowAccess)
	}
}

func (p *Pattern) mustHaveColumn(j int) {
	if j < 0 || j >= p.entries.Cols {
		panic(mat.ErrColAccess)
	}
}
