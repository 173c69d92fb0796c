// Package localadj has stores for local adjoints: adjoints that belong to one
// worker, so that regions which share inputs can be preaccumulated at the same
// time. Most programs only choose one, as a strategy of package preacc.
//
// For a region of n statements and inputs, on a tape whose highest identifier is i:
//
//	strategy   memory  an access costs    the store is
//	Vector     i       an index           a copy of the shared vector of adjoints
//	Offset     n to i  an index           a vector from the region's lowest identifier
//	Map        n       a hash             a hash table
//	Tree       n       log n comparisons  a balanced search tree
//	Remap      n       an index           a short vector, after a hash for each use of an input
//	RemapTree  n       an index           a short vector, after a search for each use of an input
//
// A store is used by one goroutine. It keeps its memory from one region to the next.
//
// Stores multiply plainly. Where a tape takes zero times infinity for zero, they
// may give NaN, and package preacc then leaves the region on the tape.
package localadj

import (
	"github.com/backflow-ad/backflow/internal/graph"
	"github.com/backflow-ad/backflow/internal/private"
	"github.com/backflow-ad/backflow/tape"
)

// A Region is statements, whose arguments and results are identifiers. They are
// given in the order of a reverse sweep, the last one first. An argument that is
// no statement's result is an input. The zero Region is empty.
type Region struct{ graph graph.Region }

// Add gives the next statement an argument.
func (r *Region) Add(argument uint32, partial float64) { r.graph.Statements.Add(argument, partial) }

// End ends a statement, which has at least one argument.
func (r *Region) End(result uint32) {
	r.graph.Statements.End()
	r.graph.Results = append(r.graph.Results, result)
}

// Output makes the result of a statement the next output.
func (r *Region) Output(result uint32) { r.graph.Outputs = append(r.graph.Outputs, result) }

// Reset empties r and keeps its memory.
func (r *Region) Reset() {
	r.graph.Statements.Reset()
	r.graph.Results, r.graph.Outputs = r.graph.Results[:0], r.graph.Outputs[:0]
}

// Internal is for Backflow's own packages, which alone have the key.
func (r *Region) Internal(private.Key) *graph.Region { return &r.graph }

// A Direction is a way to sweep a region.
type Direction bool

const (
	Reverse Direction = false // from outputs, for rows of the Jacobian
	Forward Direction = true  // from inputs, for columns
)

// A Store finds the Jacobian of a region: call Load, and then Sweep and Take in
// turns. Its methods work on whole regions, so that no argument costs a call
// through this interface.
type Store interface {
	// Load takes a region, which it may edit, and returns its inputs. They are
	// valid until the next Load.
	Load(*Region) (inputs []uint32, err error)

	// Lanes returns how many rows or columns one sweep can find.
	Lanes() int

	// Sweep seeds the outputs, or going forward the inputs, from first up to end,
	// which are no more than the lanes.
	Sweep(d Direction, first, end int)

	// Take appends the rows or columns that the sweep has found to dst, one after
	// the other, and leaves the store ready for the next.
	Take(dst []float64) []float64

	// Bytes is the memory that the store holds.
	Bytes() int

	// Close releases it. The garbage collector does not do that for vectors.
	Close()

	sides() (seeds, ends []uint32) // so that only this package has stores
}

// New returns an empty store of the kind on which a strategy of package preacc
// accumulates. It returns nil for Off and Global, which have no local adjoints.
func New(strategy tape.Strategy) Store {
	switch strategy {
	case graph.Off, graph.Global:
		return nil
	case graph.Vector:
		return new(vectorStore)
	case graph.Offset:
		return new(offsetStore)
	case graph.Map:
		return new(mapStore)
	case graph.Tree:
		return new(treeStore)
	case graph.Auto, graph.Remap:
		return new(remapStore)
	case graph.RemapTree:
		return new(remapTreeStore)
	}
	panic("localadj: unknown strategy " + strategy.String())
}

// NewShared returns what local stores replace: one that works on a vector which
// others use too. That is *adjoints at each Load, and is zero at the region's
// identifiers. Regions that use it at the same time must share no identifier,
// or their Jacobians mix.
func NewShared(adjoints *[]float64) Store { return &sharedStore{adjoints: adjoints} }

// loaded is what every store knows of its region.
type loaded struct {
	region    *graph.Region
	inputs    []uint32
	direction Direction // of the latest sweep
}

// sides returns the identifiers at which that sweep starts and ends.
func (l *loaded) sides() (seeds, ends []uint32) {
	if l.direction == Forward {
		return l.inputs, l.region.Outputs
	}
	return l.region.Outputs, l.inputs
}
