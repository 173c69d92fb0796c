package verify

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/backflow-ad/backflow/cluster"
	"github.com/backflow-ad/backflow/internal/blame"
	"github.com/backflow-ad/backflow/internal/comm"
	"github.com/backflow-ad/backflow/tangent"
	"github.com/backflow-ad/backflow/tape"
)

// Options configure a check. Nil and zero fields mean defaults.
type Options struct {
	// Comm has the ranks that the function runs on. The objective is that of rank 0.
	Comm *cluster.Comm

	// Tape has the options of the recording that is checked.
	Tape tape.Options

	// Tangent is the twin FTan for Gradient. Without it, the tangent is that of a
	// forward sweep, if the tape has one.
	Tangent func([]tangent.Real) tangent.Real

	// Direction is that along which all are compared. By default each input moves by a
	// random share of its own size, and one that is zero by a share of the others', up to 1.
	Direction []float64

	// Seed is that of all random choices.
	Seed uint64

	// Tolerance is the relative error at which differences agree, 1e-6 by default.
	// Tangent and adjoint get a thousandth of it.
	Tolerance float64
}

// A party is one rank's view of a check.
type party struct {
	Options
	random *rand.Rand
}

func newParty(options *Options) party {
	p := party{Options: *cmp.Or(options, new(Options))}
	p.Tolerance = cmp.Or(p.Tolerance, 1e-6)
	p.random = rand.New(rand.NewPCG(p.Seed, uint64(p.rank())))
	return p
}

func (p party) rank() int {
	if p.Comm == nil {
		return 0
	}
	return p.Comm.Rank()
}

func (p party) ranks() int {
	if p.Comm == nil {
		return 1
	}
	return p.Comm.Size()
}

func (p party) sum(v float64) float64 {
	if p.Comm == nil {
		return v
	}
	return p.Comm.Sum(v)
}

// anywhere reports whether something holds on any rank.
func (p party) anywhere(holds bool) bool {
	count := 0.0
	if holds {
		count = 1
	}
	return p.sum(count) > 0
}

// of returns the number that the given rank has.
func (p party) of(rank int, v float64) float64 {
	if p.rank() != rank {
		v = 0
	}
	return p.sum(v)
}

// text returns the one that the given rank has.
func (p party) text(rank int, text string) string {
	if p.Comm == nil {
		return text
	}
	return comm.BroadcastText(p.Comm.Broadcast, text, rank)
}

func (p party) agree(err error) error { return blame.Agree(p.Comm, err) }

// eachRank returns a sentence for each rank on which find has a place. All ranks call find for each.
func (p party) eachRank(find func(rank int) string) (text string) {
	const enough = 4
	for rank, found := 0, 0; rank < p.ranks() && found < enough; rank++ {
		sentence := p.text(rank, find(rank))
		if sentence == "" {
			continue
		}
		if found++; p.ranks() > 1 {
			sentence += fmt.Sprintf(" (rank %d)", rank)
		}
		text += "\n" + sentence
	}
	return text
}

func (p party) checkPoint(x []float64) error {
	notFinite := func(v float64) bool { return !finite(v) }
	var err error
	switch {
	case !(p.Tolerance > 0 && p.Tolerance < 1):
		err = fmt.Errorf("verify: the tolerance %g is not between 0 and 1", p.Tolerance)
	case p.Direction != nil && len(p.Direction) != len(x):
		err = fmt.Errorf("verify: %d inputs and a direction of length %d", len(x), len(p.Direction))
	case slices.ContainsFunc(x, notFinite) || slices.ContainsFunc(p.Direction, notFinite):
		err = errors.New("verify: the point and the direction must be finite")
	}
	return p.agree(err)
}

// weight returns a random number of either sign, which is far enough from zero to hide nothing.
func (p party) weight() float64 {
	return math.Copysign(0.5+p.random.Float64()/2, p.random.Float64()-0.5)
}

// randomDirection is the default of Options.Direction.
func (p party) randomDirection(x []float64) []float64 {
	typical := math.Sqrt(p.sum(floats.Dot(x, x)) / p.sum(float64(len(x))))
	if !(typical > 0 && typical < 1) {
		typical = 1
	}
	v := make([]float64, len(x))
	for i := range v {
		v[i] = p.weight() * cmp.Or(math.Abs(x[i]), typical)
	}
	return v
}

// along returns x + h·v.
func along(x []float64, h float64, v []float64) []float64 {
	return floats.AddScaledTo(make([]float64, len(x)), x, h, v)
}
