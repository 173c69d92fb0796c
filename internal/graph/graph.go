// Package graph is the form in which a tape hands a region to a
// preaccumulation strategy and takes its Jacobian back.
package graph

import "github.com/backflow-ad/backflow/internal/kernel"

// The strategies, which package preacc describes. They stand here because the
// packages that it imports need them too.
const (
	Auto = iota
	Off
	Vector
	Offset
	Map
	Tree
	Remap
	RemapTree
	Global
)

// Rows is a list of statements. Row i has the arguments from Ends[i-1], or 0,
// up to Ends[i].
type Rows struct {
	Ends     []int
	Args     []uint32
	Partials []float64
}

// Reset empties the rows and keeps their memory.
func (r *Rows) Reset() {
	r.Ends, r.Args, r.Partials = r.Ends[:0], r.Args[:0], r.Partials[:0]
}

// Add appends an argument to the open row.
func (r *Rows) Add(arg uint32, partial float64) {
	r.Args, r.Partials = append(r.Args, arg), append(r.Partials, partial)
}

// End closes the open row.
func (r *Rows) End() { r.Ends = append(r.Ends, len(r.Args)) }

// Row returns the arguments of row i and their partials.
func (r *Rows) Row(i int) ([]uint32, []float64) {
	begin, end := 0, r.Ends[i]
	if i > 0 {
		begin = r.Ends[i-1]
	}
	return r.Args[begin:end], r.Partials[begin:end]
}

// Bytes is the memory that r holds.
func (r *Rows) Bytes() int { return 8*cap(r.Ends) + 4*cap(r.Args) + 8*cap(r.Partials) }

// TapeBytes is the size on a tape, adjoints included, of some statements that
// have the given number of arguments in all.
func TapeBytes(statements, args int) int {
	return statements*(kernel.Size(0)+8) + args*kernel.ArgBytes
}

// A Region is a copy of the statements of one region. A store may edit it.
type Region struct {
	Statements Rows     // each has arguments, and comes before the statements that make those
	Results    []uint32 // the identifier of each statement
	Outputs    []uint32 // some of Results
}

// A Job is what passes between a tape and its strategy. It stays with the tape
// from one region to the next.
type Job struct {
	Region

	// Jacobian is the strategy's answer: a row for each output, whose
	// arguments are identifiers from outside Results.
	Jacobian Rows

	Shared    Lender
	Workspace Workspace // nil until the strategy sets it
}

// A Lender lets a strategy work on the shared vector of adjoints.
type Lender interface {
	// Borrow edits the region so that no other worker uses its identifiers, and
	// returns a vector that is zero at each. It returns nil on failure.
	Borrow() []float64

	// Return follows a Borrow that has succeeded, once the vector is as it was
	// and the Jacobian is filled in.
	Return()
}

// A Workspace is the memory of a strategy on one tape.
type Workspace interface {
	Bytes() int
	Free()
}

// Bytes is the memory that j holds.
func (j *Job) Bytes() int {
	n := j.Statements.Bytes() + 4*cap(j.Results) + 4*cap(j.Outputs) + j.Jacobian.Bytes()
	if j.Workspace != nil {
		n += j.Workspace.Bytes()
	}
	return n
}

// Free releases that memory.
func (j *Job) Free() {
	if j.Workspace != nil {
		j.Workspace.Free()
	}
	*j = Job{}
}
