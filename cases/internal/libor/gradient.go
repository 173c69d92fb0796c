package libor

import (
	"fmt"
	"math/rand/v2"
	"slices"

	"github.com/backflow-ad/backflow/cases/internal/measure"
	"github.com/backflow-ad/backflow/internal/enum"
)

// A Variant is a way to tape the paths. Each runs on any workers and ranks.
type Variant int

const (
	Pathwise       Variant = iota // each path is swept as soon as it is recorded
	Plain                         // all paths are on the tape
	Preaccumulated                // each path is replaced by its gradient
)

var variantNames = enum.Names[Variant]{Pathwise: "pathwise", Plain: "plain", Preaccumulated: "preaccumulated"}

func (v Variant) String() string { return variantNames.String(v) }

// Set parses the name of a variant, which makes *Variant a flag.Value.
func (v *Variant) Set(name string) error { return variantNames.Set(v, "variant", name) }

// DefaultRates is twenty years of them.
const DefaultRates = 80

const (
	maxRates  = 1000
	maxShocks = 1 << 27 // which take 1 GiB

	// maxUpdates bounds those of a rate on one tape. Each takes two identifiers.
	maxUpdates = 1 << 30
)

// A Problem is a flat curve of 5% with a volatility of 20%, and 15 swaptions
// that expire when half of its rates are fixed.
type Problem struct {
	Rates, Paths int
	Seed         uint64 // with its number, it gives a path on any layout
	Variant      Variant
}

func (p Problem) steps() int { return p.Rates / 2 }

func (p Problem) check() error {
	switch {
	case p.Rates < 2 || p.Rates > maxRates:
		return fmt.Errorf("libor: %d rates; take from 2 to %d", p.Rates, maxRates)
	case p.Paths < 1 || p.Paths > maxShocks/p.steps():
		return fmt.Errorf("libor: %d paths; with %d rates, take from 1 to %d", p.Paths, p.Rates, maxShocks/p.steps())
	case !variantNames.Has(p.Variant):
		return fmt.Errorf("libor: unknown variant %d", p.Variant)
	}
	if most := maxUpdates / (p.Rates * p.steps()); p.Variant == Plain && p.Paths > most {
		return fmt.Errorf("libor: one tape holds at most %d paths of %d rates, not %d; take another variant", most, p.Rates, p.Paths)
	}
	return nil
}

// newMarket also returns today's rates.
func newMarket(settings measure.Settings, p Problem) (*market, []float64, error) {
	if err := p.check(); err != nil {
		return nil, nil, err
	}
	c := settings.Comm
	m := &market{
		steps: p.steps(), paths: p.Paths, variant: p.Variant,
		volatility: slices.Repeat([]float64{0.2}, p.Rates), comm: c, team: settings.Team,
	}
	for _, tenths := range []int{1, 2, 5, 7, 10} {
		for _, strike := range []float64{0.045, 0.05, 0.055} {
			m.swaptions = append(m.swaptions, swaption{((p.Rates-m.steps)*tenths + 9) / 10, strike})
		}
	}
	first, end := measure.Share(c, p.Paths)
	m.shocks = slices.Collect(slices.Chunk(make([]float64, (end-first)*m.steps), m.steps))
	var source rand.PCG
	random := rand.New(&source)
	for i, shocks := range m.shocks {
		source.Seed(p.Seed, uint64(first+i))
		for k := range shocks {
			shocks[k] = meanShock + random.NormFloat64()
		}
	}
	return m, slices.Repeat([]float64{0.05}, p.Rates), nil
}

// meanShock is the paper's. It puts most paths in the money.
const meanShock = 0.3

// A Result is the derivatives by the rates, the same on all ranks, and how long they took.
type Result struct {
	Figures measure.Figures
	Deltas  []float64
}

// Gradient differentiates the price by today's rates. All ranks call it.
func Gradient(settings measure.Settings, p Problem) (*Result, error) {
	m, today, err := newMarket(settings, p)
	if err != nil {
		return nil, err
	}
	c, r := settings.Comm, new(Result)
	if r.Deltas, err = r.Figures.Measure(settings, today, m.price, m.priceAD); err != nil {
		return nil, err
	}
	c.SumEach(r.Deltas) // every rank has all rates, which count once
	first, end := measure.Share(c, p.Rates)
	r.Figures.SetGradient(c, r.Deltas[first:end])
	return r, nil
}
