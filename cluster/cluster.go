// Package cluster runs a solver on several ranks and passes plain messages
// between them. Package mpiad has the twins of these calls.
//
// By default, ranks are goroutines of one process. A program built with
//
//	CC=mpicc go build -tags mpi
//
// uses MPI when a launcher such as mpirun has started it. Both kinds of rank
// give the same bits.
//
// # Conventions
//
// Destinations come first, and may overlap sources. A send copies its values,
// so it never waits for the matching receive. Messages from one rank to another
// are matched in the order in which they were sent. Any slice may be empty.
//
// Counts give the length of each rank's part of a buffer, in which the parts
// follow each other in rank order. Nil counts mean equal parts.
//
// All ranks of a Comm make the same collective calls in the same order, one at
// a time. Any goroutine may make them, and any number of goroutines may send and
// receive at once. A Halo or a Request is for one goroutine at a time.
//
// A call that fails panics, which [Run] turns into its error. Once a call has
// failed, so does every later one on that rank.
package cluster

import (
	"os"

	"github.com/backflow-ad/backflow/internal/comm"
)

// A Comm is one rank's connection to a group of ranks, valid until the body of
// Run or Join returns. Other packages take a nil *Comm for one rank, but its own
// methods panic, so that a solver which has lost its Comm does not compute on alone.
type Comm comm.Comm

func (c *Comm) inner() *comm.Comm {
	if c == nil {
		panic("cluster: the Comm is nil; Run makes one, also for a single rank")
	}
	return (*comm.Comm)(c)
}

// Run calls body once on each rank, on a new goroutine, and waits for them all.
//
// Under a launcher, the launcher decides the number of ranks, and Run can be
// called once, because MPI cannot start twice. An MPI that the program has
// already started is joined, and left running. An error or panic on one of
// several MPI ranks is printed and aborts the job.
//
// Otherwise Run starts the given number of in-process ranks, from 1 to 4096;
// zero means one. It returns the first error or panic of any of them, or
// reports their deadlock.
//
// It is an error to return with a halo exchange or a request unfinished, or
// with a message that is never received.
func Run(ranks int, body func(*Comm) error) error {
	return comm.Run(ranks, func(c *comm.Comm) error { return body((*Comm)(c)) })
}

// Join is Run on a communicator of an MPI that the program has started. The
// handle is the one that MPI_Comm_c2f returns. Messages travel on a duplicate,
// so they never meet the program's own.
func Join(handle int, body func(*Comm) error) error {
	return comm.Join(handle, func(c *comm.Comm) error { return body((*Comm)(c)) })
}

// Rank returns this rank's number, from 0.
func (c *Comm) Rank() int { return c.inner().Rank() }

// Size returns the number of ranks.
func (c *Comm) Size() int { return c.inner().Size() }

// Workers returns the size for this rank's team. If n is not positive, that is
// the cores that the rank may use, each shared evenly with the other ranks that
// may use it. Otherwise it is n, and a warning goes to standard error if so
// many cannot run at once.
func (c *Comm) Workers(n int) int { return c.inner().Workers(n, os.Stderr) }

// Split returns the group of the ranks that pass the same color, ordered by key
// and then by rank. A rank with a negative color gets nil. It is collective,
// and the result needs no freeing.
func (c *Comm) Split(color, key int) *Comm { return (*Comm)(c.inner().Split(color, key)) }

// Duplicate returns the same group, with messages and collectives of its own.
// It is collective.
func (c *Comm) Duplicate() *Comm { return (*Comm)(c.inner().Duplicate()) }
