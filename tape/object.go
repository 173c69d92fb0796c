package tape

import (
	"encoding/binary"
	"slices"

	"github.com/backflow-ad/backflow/internal/kernel"
)

// An Operation records a function of whole objects, such as vectors or matrices,
// which its transposed derivative reverses. First Read the arguments, then Keep
// what the derivative needs and Write the results, and then End. Nothing else may
// use the tape in between. The directive //ad:transpose has the generator do that.
//
// Unlike external functions, operations that follow each other share one step of
// the tape, so that they pay even for a few numbers.
type Operation struct {
	tape   *Tape
	active bool // some argument is

	arguments idRuns
	results   idRuns
	ints      []byte
	numbers   []float64
	blocks    [][]float64
	fresh     int // numbers in the blocks that no earlier operation holds

	recent [16][]float64 // blocks, the latest first
	batcher
}

// An idRun is consecutive identifiers, or with first zero that many passive values.
type idRun struct {
	first ID
	count int
}

type idRuns []idRun

// add joins r to the last run if it goes on from there.
func (runs *idRuns) add(r idRun) {
	if n := len(*runs); n > 0 {
		if last := &(*runs)[n-1]; last.first+min(last.first, 1)*ID(last.count) == r.first {
			last.count += r.count
			return
		}
	}
	*runs = append(*runs, r)
}

// minBlock numbers are worth looking for among those that are kept already.
const minBlock = 64

// Operation begins one. It is valid until the next call.
func (t *Tape) Operation() *Operation {
	t.mustBeOpen()
	if t.operation == nil {
		t.operation = &Operation{tape: t}
		t.operation.onDrop = t.operation.forget
	}
	o := t.operation
	if o.fresh > 0 { // the last one has panicked, so no step counts its blocks
		clear(o.recent[:])
	}
	o.active, o.fresh = false, 0
	o.arguments, o.results, o.ints, o.numbers, o.blocks = o.arguments[:0], o.results[:0], o.ints[:0], o.numbers[:0], o.blocks[:0]
	return o
}

// Read names x as the next arguments, and copies their numbers to values.
func (o *Operation) Read(values []float64, x []Real) {
	t := o.tape
	direct := t.paused == 0 && !t.rec.options.Adjoints.copiesArguments()
	for values = values[:len(x)]; len(x) > 0; {
		ref, r := x[0].ref, idRun{0, 1}
		switch values[0] = x[0].value; {
		case ref.bits == 0:
		case direct && ref.tag() == t.next.tag() && len(x) >= minBlock:
			r = idRun{ID(ref.id()), kernel.Unzip(values, &pairs(x)[0], kernel.PairBytes, ref.bits, 1)}
		case direct && ref.tag() == t.next.tag():
			for r.first = ID(ref.id()); r.count < len(x) && x[r.count].ref.bits == ref.bits+uint64(r.count); r.count++ {
				values[r.count] = x[r.count].value
			}
		default:
			r.first = t.argument(x[0])
		}
		o.arguments.add(r)
		o.active, x, values = o.active || r.first != 0, x[r.count:], values[r.count:]
	}
}

// Keep saves a copy of values for [Reversal.Kept]. Long ones that a recent
// operation has kept too, such as the matrix of a loop, are saved only once.
func (o *Operation) Keep(values []float64) {
	if !o.active {
		return
	}
	if len(values) < minBlock {
		o.numbers = append(o.numbers, values...)
		return
	}
	i := slices.IndexFunc(o.recent[:], func(block []float64) bool { return sameBits(block, values) })
	if i < 0 {
		i, o.fresh = len(o.recent)-1, o.fresh+len(values)
		o.recent[i] = slices.Clone(values)
	}
	block := o.recent[i]
	copy(o.recent[1:], o.recent[:i])
	o.recent[0], o.blocks = block, append(o.blocks, block)
}

// KeepInt saves v for [Reversal.KeptInt].
func (o *Operation) KeepInt(v int) { o.ints = binary.AppendVarint(o.ints, int64(v)) }

// Write stores values in y as the next results. They are passive if every argument is.
func (o *Operation) Write(y []Real, values []float64) {
	if !o.active {
		fill(y, nil, values, Ref{}, 0)
		return
	}
	for len(values) > 0 {
		first, n := o.tape.Results(y, nil, values)
		o.results.add(idRun{first, n})
		y, values = y[n:], values[n:]
	}
}

// End records the operation. A sweep calls transposed unless the adjoints of all
// results are zero, and several sweeps may do so at once. So that Stats can count
// all that it needs, it must capture no variables.
//
// Each call is for one lane. A forward sweep in which some argument has a tangent
// calls transposed once for each result, of which there may then be at most 4096.
func (o *Operation) End(transposed func(*Reversal) error) { o.end(transposed, false) }

// EndBothWays is End for a derivative that takes all lanes in one call, and that
// serves forward sweeps too. See [Reversal.Lanes] and [Reversal.Forward].
func (o *Operation) EndBothWays(derivative func(*Reversal) error) { o.end(derivative, true) }

func (o *Operation) end(derivative func(*Reversal) error, bothWays bool) {
	t := o.tape
	if len(o.results) == 0 {
		return
	}
	if !t.failed {
		t.keepRegions()
		o.record(derivative, bothWays)
		t.audit()
	}
	t.pending = 0
}
