package matad

import (
	"fmt"
	"reflect"

	"gonum.org/v1/gonum/mat"

	"github.com/backflow-ad/backflow/tape"
	"github.com/backflow-ad/backflow/twin"
)

// A jet is a matrix with its tangents of all orders, each apart so that BLAS can take it.
// Rules are written once on jets, and reach every order by recursion: down to
// plain matrices, or to operations on the tape. A jet never changes, and nil is zero.
type jet struct {
	operand // the matrix itself at order 0, and otherwise only its size

	order    int
	value    *jet   // of a lower order
	tangents []*jet // one for each lane, of lower orders too
}

var one, minusOne = scalar(1), scalar(-1)

func constantJet(m mat.Matrix) *jet { return &jet{operand: operand{plainView[tape.Real](m)}} }

func (m matrix) jet() *jet {
	if m.size() == 0 {
		return &jet{operand: operand{view[tape.Real]{form: form{m.rows, m.cols, unnamed}, plain: new(mat.Dense)}}}
	}
	return constantJet(m.dense())
}

func scalar(v float64) *jet { return filled(1, 1, v).jet() }

// primal returns the matrix without tangents.
func (a *jet) primal() *jet {
	for a.order > 0 {
		a = a.value
	}
	return a
}

func (a *jet) constant() bool { return a.order == 0 && !a.active() }

// matrix returns the numbers of a jet of order 0.
func (a *jet) matrix() mat.Matrix {
	if a.active() {
		a = a.numbers().jet()
	}
	return a.plain
}

// highest returns the jet of the highest order.
func highest(jets ...*jet) (top *jet) {
	for _, a := range jets {
		if a != nil && (top == nil || a.order > top.order) {
			top = a
		}
	}
	return top
}

// below returns a without its tangents of top's order, if it has those.
func (a *jet) below(top *jet) *jet {
	if a != nil && a.order == top.order {
		return a.value
	}
	return a
}

// tangent returns lane k of those.
func (a *jet) tangent(top *jet, k int) *jet {
	if a != nil && a.order == top.order {
		return a.tangents[k]
	}
	return nil
}

// with gives a value tangents in the order and lanes of top.
func (a *jet) with(top *jet, tangent func(k int) *jet) *jet {
	y := &jet{order: top.order, value: a, tangents: make([]*jet, len(top.tangents))}
	y.rows, y.cols = a.rows, a.cols
	for k := range y.tangents {
		y.tangents[k] = tangent(k)
	}
	return y
}

func jetOf[N any](t *tape.Tape, m twin.Either) *jet { return viewOf[N](t, m).jet(t) }

func columnOf[N any](t *tape.Tape, v twin.Either) *jet { return vectorOf[N](t, v).jet(t) }

func scalarJet[N any](t *tape.Tape, x N) *jet { return scalarTarget(x).jet(t) }

func scalarOf[N any](t *tape.Tape, a *jet) N {
	if direct[N](t) && !paused(t) {
		return as[N](a.at(0, 0))
	}
	y := make([]N, 1)
	packed(1, 1, y).store(t, a)
	return y[0]
}

// innerJet is for an operand that has no tangents beside those that do, but is
// active in a twin of that tangent twin.
func innerJet(t *tape.Tape, m twin.Either) *jet {
	switch m := m.(type) {
	case MatrixAD:
		return jetOf[tape.Real](t, m)
	case interface{ DimsAD(*tape.Tape) (int, int) }: // a MatrixOf some other number
		r, c := m.DimsAD(t)
		at := reflect.ValueOf(m).MethodByName("AtAD")
		entries := reflect.MakeSlice(reflect.SliceOf(at.Type().Out(0)), r*c, r*c)
		for k := range r * c {
			entries.Index(k).Set(at.Call([]reflect.Value{reflect.ValueOf(t), reflect.ValueOf(k / c), reflect.ValueOf(k % c)})[0])
		}
		return sliceTarget(r, c, entries).jet(t)
	}
	if entries := reflect.ValueOf(m); entries.Kind() == reflect.Slice {
		return sliceTarget(entries.Len(), 1, entries).jet(t)
	}
	panic(fmt.Sprintf("matad: a %T is neither a matrix nor the twin of one", m))
}
