// Package profile tells where a tape went, by function and line of the plain
// source, and where preaccumulation or a checkpoint would save how much.
//
// Record on a tape with [tape.Options.Profile], and then call [Of] or [Gather].
//
// # Conventions
//
// Sizes are in bytes. Totals are exact; the shares of statements are sampled, and so
// are calls. A Profile is a copy, so it outlasts the recording and needs no closing.
// A nil *cluster.Comm is one rank.
package profile

import (
	"bytes"
	"cmp"
	"encoding/gob"
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/backflow-ad/backflow/cluster"
	"github.com/backflow-ad/backflow/internal/backstage"
	"github.com/backflow-ad/backflow/internal/profile"
	"github.com/backflow-ad/backflow/tape"
)

// A Profile describes a recording over its workers, and perhaps ranks.
type Profile struct {
	Bytes, Statements, Arguments int64 // as in [tape.Stats]

	Functions []Function // those with the most bytes first
	Advice    []Advice   // the largest saving first

	ranks []profile.Rank
}

// A Function is one of the plain source, with all that it calls.
type Function struct {
	Name string // such as "euler.(*scheme).residual"
	File string
	Line int

	Bytes, Statements, Arguments int64
	Own                          int64 // the bytes that it has recorded itself

	// Calls counts those that have recorded something, outside checkpoints and
	// outside another of its own. Inputs and Outputs are means over those: the
	// distinct active values that a call reads from outside, and the values that
	// it makes and that are used outside, or not at all.
	Calls, Inputs, Outputs float64
}

// Advice says what one change would save. The savings of a function and of
// those that it calls overlap.
type Advice struct {
	Function Function
	Remedy   Remedy
	Saving   int64 // bytes
}

// A Remedy is a way to keep less for each call of a function.
type Remedy string

const (
	Preaccumulate Remedy = "preaccumulate" // with //ad:preacc
	Checkpoint    Remedy = "checkpoint"    // with package checkpoint
)

// Of returns the profile of t's recording as it is now. Checkpoints make most of
// their recordings in a sweep, so call it after one if there are any.
func Of(t *tape.Tape) (*Profile, error) {
	rank, err := read(t)
	if err != nil {
		return nil, err
	}
	return merge([]profile.Rank{rank}), nil
}

// Gather is Of for the recordings of all ranks, each of which must call it. Rank 0
// gets the profile, or the first error of any rank. The others get nil or their own error.
func Gather(c *cluster.Comm, t *tape.Tape) (*Profile, error) {
	if c == nil {
		return Of(t)
	}
	own, err := read(t)
	if err != nil {
		own = profile.Rank{Err: err.Error()}
	}
	if c = c.Duplicate(); c.Rank() != 0 { // so that no message of the user's is taken
		var message bytes.Buffer
		err = errors.Join(err, gob.NewEncoder(&message).Encode(own))
		c.SendMixed(nil, message.Bytes(), 0, 0)
		return nil, err
	}
	ranks := make([]profile.Rank, c.Size())
	ranks[0] = own
	for from := 1; from < len(ranks); from++ {
		_, message, _ := c.ReceiveMixed(from, 0)
		if err = cmp.Or(err, gob.NewDecoder(bytes.NewReader(message)).Decode(&ranks[from])); err == nil && ranks[from].Err != "" {
			err = fmt.Errorf("rank %d: %s", from, ranks[from].Err)
		}
	}
	if err != nil {
		return nil, err
	}
	return merge(ranks), nil
}

func read(t *tape.Tape) (profile.Rank, error) {
	view := backstage.Tape.Survey(t)
	if view == nil {
		return profile.Rank{}, errors.New("profile: the tape was not made with Options.Profile")
	}
	if err := t.Err(); err != nil {
		return profile.Rank{}, fmt.Errorf("profile: the recording has failed: %w", err)
	}
	return profile.Read(view)
}

// Write writes p in the format that go tool pprof reads.
func (p *Profile) Write(w io.Writer) error { return profile.Write(w, p.ranks) }

func merge(ranks []profile.Rank) *Profile {
	p, sums := &Profile{ranks: ranks}, map[profile.Function]profile.Tally{}
	for _, r := range ranks {
		for _, s := range r.Samples {
			p.Bytes, p.Statements, p.Arguments = p.Bytes+s.Bytes, p.Statements+s.Statements, p.Arguments+s.Arguments
		}
		for _, t := range r.Tallies {
			sum := sums[t.Function]
			sum.Add(t.Size)
			sum.Own, sum.Calls, sum.Inputs, sum.Outputs = sum.Own+t.Own, sum.Calls+t.Calls, sum.Inputs+t.Inputs, sum.Outputs+t.Outputs
			sum.Preaccumulated, sum.Checkpointed = sum.Preaccumulated+t.Preaccumulated, sum.Checkpointed+t.Checkpointed
			sums[t.Function] = sum
		}
	}
	for name, t := range sums {
		f := Function{
			Name: name.Name, File: name.File, Line: name.Start,
			Bytes: t.Bytes, Statements: t.Statements, Arguments: t.Arguments, Own: t.Own,
			Calls: t.Calls, Inputs: t.Inputs / max(t.Calls, 1), Outputs: t.Outputs / max(t.Calls, 1),
		}
		p.Functions = append(p.Functions, f)
		for _, a := range []Advice{{f, Preaccumulate, int64(t.Preaccumulated)}, {f, Checkpoint, int64(t.Checkpointed)}} {
			if a.Saving > p.Bytes/1000 {
				p.Advice = append(p.Advice, a)
			}
		}
	}
	larger := func(a, b Function) int {
		return cmp.Or(cmp.Compare(b.Bytes, a.Bytes), cmp.Compare(a.Own, b.Own), cmp.Compare(a.Name, b.Name), cmp.Compare(a.File, b.File))
	}
	slices.SortFunc(p.Functions, larger)
	slices.SortFunc(p.Advice, func(a, b Advice) int {
		return cmp.Or(cmp.Compare(b.Saving, a.Saving), larger(b.Function, a.Function), cmp.Compare(b.Remedy, a.Remedy))
	})
	return p
}
