package preacc

import (
	"slices"

	"github.com/backflow-ad/backflow/internal/graph"
	"github.com/backflow-ad/backflow/internal/private"
	"github.com/backflow-ad/backflow/localadj"
)

// maxSeeds bounds the work on a region to that many times its length.
const maxSeeds = 1024

// A workspace is one worker's memory for its regions.
type workspace struct {
	store   localadj.Store
	region  localadj.Region
	shared  []float64  // the adjoints of Global
	found   []float64  // by one sweep
	columns graph.Rows // of a Jacobian that is found forwards
}

func (w *workspace) Bytes() int { return w.store.Bytes() + 8*cap(w.found) + w.columns.Bytes() }
func (w *workspace) Free()      { w.store.Close() }

// accumulate fills in the nonzeros of the Jacobian, unless the region is better
// left on the tape.
func (w *workspace) accumulate(job *graph.Job) bool {
	*w.region.Internal(private.Key{}) = job.Region
	inputs, err := w.store.Load(&w.region)
	if err != nil { // the tape needs no more memory for the region as it is
		return false
	}
	lanes, outputs := w.store.Lanes(), len(job.Outputs)
	direction, seeds, length, rows := localadj.Reverse, outputs, len(inputs), &job.Jacobian
	if outputs > lanes && len(inputs) < outputs {
		direction, seeds, length, rows = localadj.Forward, len(inputs), outputs, &w.columns
		rows.Reset()
	}
	if seeds > maxSeeds {
		return false
	}
	room := graph.TapeBytes(len(job.Results), len(job.Statements.Args))
	for first := 0; first < seeds; first += lanes {
		w.store.Sweep(direction, first, min(first+lanes, seeds))
		w.found = w.store.Take(w.found[:0])
		for line := range slices.Chunk(w.found, length) {
			if !addNonzeros(rows, line) {
				return false
			}
		}
		if graph.TapeBytes(outputs, len(rows.Args)) > room {
			return false
		}
	}
	if direction == localadj.Forward {
		transpose(&job.Jacobian, rows, outputs)
	}
	for k, i := range job.Jacobian.Args {
		job.Jacobian.Args[k] = inputs[i]
	}
	return true
}

// addNonzeros adds a row whose arguments are indices into line. It reports false
// if an entry is not finite: only the tape's sweep knows zero times infinity.
func addNonzeros(rows *graph.Rows, line []float64) bool {
	n := len(rows.Args)
	args, partials := slices.Grow(rows.Args, len(line))[:n+len(line)], slices.Grow(rows.Partials, len(line))[:n+len(line)]
	for i, d := range line {
		if d-d != 0 {
			return false
		}
		if args[n], partials[n] = uint32(i), d; d != 0 {
			n++
		}
	}
	rows.Args, rows.Partials = args[:n], partials[:n]
	rows.End()
	return true
}

// transpose sets dst to the n rows of the matrix that has the given columns.
func transpose(dst, columns *graph.Rows, n int) {
	size := len(columns.Args)
	next := slices.Grow(dst.Ends[:0], n)[:n] // each row's next free place, and so at last its end
	dst.Ends, dst.Args, dst.Partials = next, slices.Grow(dst.Args[:0], size)[:size], slices.Grow(dst.Partials[:0], size)[:size]
	clear(next)
	for _, row := range columns.Args {
		next[row]++
	}
	for row, start := 0, 0; row < n; row++ {
		next[row], start = start, start+next[row]
	}
	for column := range columns.Ends {
		rows, partials := columns.Row(column)
		for k, row := range rows {
			dst.Args[next[row]], dst.Partials[next[row]] = uint32(column), partials[k]
			next[row]++
		}
	}
}
