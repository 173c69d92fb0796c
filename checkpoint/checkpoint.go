// Package checkpoint trades time for tape. It keeps snapshots of a computation's
// state in place of its statements, and computes again during the sweep.
//
// Plain code calls [Loop], [While], [Call], [Blocks] and [Sum], which then only
// run their functions. Generated twins call the forms that end in AD, and so can
// hand-written code. Their functions must record on the tape that they are given.
//
// Options come first, since the functions and the state come last. Nil and zero fields
// mean defaults. Invalid options and all other mistakes are errors of the recording or
// of its sweep.
//
// # State
//
// The state is all that a function changes, and all that it reads and that is
// changed before the sweep, active or not: fields, the time, counters, random
// generators. Name each variable by its address. A slice that is never swapped,
// made anew or grown may be passed as it is. Whatever these lead to through
// pointers, slices and interfaces is part of the state, except for teams,
// communicators and halos.
// Maps, channels and locks are refused. No other goroutine may use the active
// values of the state while the call or its sweep runs.
//
// Active values that stay as they are until the sweep need no naming.
//
// A sweep restores the state in place, runs the function again, and leaves the
// state as it has found it. Anything else that the function does, such as
// printing, happens again.
//
// # Mistakes
//
// An active value that a function stores outside its state is stale, so using it
// is an error. Each step that runs again must read the same active values and
// reach the same state as at first, or the sweep fails. It must have the same
// derivatives too, which is checked for calls, blocks and every sixteenth step.
//
// # Ranks
//
// A step may communicate. The ranks must then all be in the same call with the
// same steps, and each message must be received in the step that sends it.
package checkpoint

import (
	"errors"

	"github.com/backflow-ad/backflow/cluster"
	"github.com/backflow-ad/backflow/internal/blame"
	"github.com/backflow-ad/backflow/internal/snapshot"
	"github.com/backflow-ad/backflow/tape"
)

// Options configure a checkpoint. Nil and zero fields mean defaults.
type Options struct {
	// Snapshots is the most states that a loop keeps at a time, the first one
	// included. The default is 16, or as many as MaxBytes allows.
	Snapshots int

	// MaxBytes bounds the size of a loop's snapshots on this rank. A number takes 8.
	MaxBytes int64

	// Dir is a directory in which to keep the snapshots, instead of in memory.
	Dir string

	// Comm has the ranks that make the call together. They then use the count of
	// snapshots that all can afford, and stop a sweep together if one fails. Steps
	// that communicate need it with MaxBytes, and to have their derivatives compared.
	Comm *cluster.Comm

	// Tolerance is for steps that do not round alike on every run, as when workers
	// add under a lock. It is the relative difference that is allowed in each
	// variable as a whole. By default every bit must be the same.
	Tolerance float64

	// ValuesOnly leaves out the comparison of derivatives, which takes two more
	// sweeps of a call, of a block, and of every sixteenth step of a loop.
	ValuesOnly bool
}

// checked returns the defaults with an error.
func (o *Options) checked() (Options, error) {
	switch {
	case o == nil:
		return Options{}, nil
	case o.Snapshots < 0 || o.MaxBytes < 0 || !(o.Tolerance >= 0):
		return Options{Comm: o.Comm, ValuesOnly: o.ValuesOnly}, errors.New("the options Snapshots, MaxBytes and Tolerance must not be negative")
	}
	return *o, nil
}

// A Variable is one of a twin's state: a pointer or a slice, of any type. Unlike
// a plain any, it tells the generator to pass the twin of what plain code passes.
type Variable any

// Loop calls step for i from 0 up to n. Its twin keeps the tape of one step and a
// few snapshots, which it places so that the fewest steps run again.
//
//ad:twin LoopAD
func Loop(options *Options, n int, step func(i int), state ...any) {
	for i := range n {
		step(i)
	}
}

// LoopAD is the twin of Loop.
func LoopAD(t *tape.Tape, options *Options, n int, step func(t *tape.Tape, i int), state ...Variable) {
	if n > 0 {
		run(t, blame.Caller(prefix), options, n, func(t *tape.Tape, i int) bool { step(t, i); return i+1 < n }, state)
	}
}

// While is Loop for as long as more returns true, and returns the number of steps.
//
//ad:twin WhileAD
func While(options *Options, more func() bool, step func(i int), state ...any) (steps int) {
	for ; more(); steps++ {
		step(steps)
	}
	return steps
}

// WhileAD is the twin of While.
func WhileAD(t *tape.Tape, options *Options, more func(t *tape.Tape) bool, step func(t *tape.Tape, i int), state ...Variable) (steps int) {
	if !more(t) {
		return 0
	}
	// The test belongs to the step, since it may change the state or communicate.
	return run(t, blame.Caller(prefix), options, unknown, func(t *tape.Tape, i int) bool { step(t, i); return more(t) }, state)
}

// Call calls f. Its twin keeps one snapshot and no tape.
//
//ad:twin CallAD
func Call(options *Options, f func(), state ...any) { f() }

// CallAD is the twin of Call.
func CallAD(t *tape.Tape, options *Options, f func(t *tape.Tape), state ...Variable) {
	run(t, blame.Caller(prefix), options, 1, func(t *tape.Tape, _ int) bool { f(t); return false }, state)
}

// Scratch marks a variable of the state whose numbers every step writes before it
// reads them, such as the second of two buffers that are swapped. Snapshots leave
// those numbers out, and after the call they are stale.
//
//ad:twin ScratchAD
func Scratch(variable any) any { return snapshot.Scratch{Variable: variable} }

// ScratchAD is the twin of Scratch.
func ScratchAD(_ *tape.Tape, variable Variable) Variable { return Scratch(variable) }
