package matad

import (
	"slices"

	"github.com/backflow-ad/backflow/tape"
)

// An operand is a matrix as an operation on the tape takes it.
type operand struct{ view[tape.Real] }

func newOperand(rows, cols int) operand {
	return operand{packed(rows, cols, make([]tape.Real, rows*cols))}
}

func (a *operand) hasActiveEntry() bool {
	for _, piece := range a.pieces {
		if slices.ContainsFunc(piece, tape.Real.Active) {
			return true
		}
	}
	return false
}

// read names the entries as arguments unless all are passive, and keeps the
// form for [formOf]. It returns their numbers, which must not be changed.
func (a *operand) read(op *tape.Operation) matrix {
	m := matrix{form: a.form}
	switch {
	case a.layout == unnamed:
		m.values = plainValues(a.plain)
	case a.hasActiveEntry():
		m.values = a.gather(op.Read)
	default:
		m.layout, m.values = unnamed, a.values()
	}
	m.keep(op)
	return m
}

func (f form) keep(op *tape.Operation) {
	op.KeepInt(f.rows)
	op.KeepInt(f.cols<<2 | int(f.layout))
}

func formOf(r *tape.Reversal) form {
	rows, rest := r.KeptInt(), r.KeptInt()
	return form{rows, rest >> 2, layout(rest & 3)}
}

// numbers returns those of any operand, which must not be changed.
func (a operand) numbers() matrix {
	if a.active() {
		return matrixOf(a.rows, a.cols, a.values())
	}
	return matrixOf(a.rows, a.cols, plainValues(a.plain))
}

// values returns the numbers of a twin by rows, in new memory.
func (a *operand) values() []float64 {
	return a.gather(func(dst []float64, piece []tape.Real) {
		for i, x := range piece {
			dst[i] = x.Value()
		}
	})
}

func (a *operand) gather(read func(dst []float64, piece []tape.Real)) []float64 {
	values := make([]float64, a.size())
	for offset, piece := range a.pieces {
		read(values[offset:], piece)
	}
	if a.layout == byColumns {
		return transpose(a.cols, a.rows, values)
	}
	return a.mirrored(values)
}

// mirrored fills in what the layout upper leaves out.
func (f form) mirrored(values []float64) []float64 {
	for i := 0; i < f.rows && f.layout == upper; i++ {
		for j := range i {
			values[i*f.cols+j] = values[j*f.cols+i]
		}
	}
	return values
}

// write stores results, given by rows, in a receiver.
func (a *operand) write(op *tape.Operation, values []float64) {
	for offset, piece := range a.pieces {
		op.Write(piece, values[offset:][:len(piece)])
	}
}

func writeScalar(op *tape.Operation, v float64) tape.Real {
	var y [1]tape.Real
	op.Write(y[:], []float64{v})
	return y[0]
}
