// Package libor prices a portfolio of swaptions by Monte Carlo in the LIBOR
// market model with one factor. The inputs are today's forward rates.
package libor

import (
	"math"
	"slices"

	"github.com/backflow-ad/backflow/checkpoint"
	"github.com/backflow-ad/backflow/cluster"
	"github.com/backflow-ad/backflow/par"
)

//go:generate go tool backflow gen

const (
	period   = 0.25 // years that a rate covers, and the length of a time step
	notional = 100
)

// A swaption is the right to pay a fixed rate for some periods after its expiry.
type swaption struct {
	periods int
	strike  float64
}

// A market is the model, the portfolio, and one rank's paths.
type market struct {
	steps     int        // to the expiry of all swaptions
	swaptions []swaption // by rising length
	paths     int        // on all ranks
	variant   Variant

	volatility []float64   // by the number of periods before a rate is fixed
	shocks     [][]float64 // for each of this rank's paths, one for each step

	comm *cluster.Comm
	team *par.Team
}

// price is the mean payoff over the paths of all ranks.
//
//ad:diff
//ad:passive m
func (m *market) price(rates []float64) float64 {
	var sum float64
	if m.variant == Pathwise {
		sum = checkpoint.Sum(m.team, len(m.shocks), func(i int) float64 { return m.path(rates, m.shocks[i]) })
	} else {
		sum = m.team.Sum(len(m.shocks), func(lo, hi int) (sum float64) {
			for _, shocks := range m.shocks[lo:hi] {
				if m.variant == Preaccumulated {
					sum += m.preaccumulatedPath(rates, shocks)
				} else {
					sum += m.path(rates, shocks)
				}
			}
			return sum
		})
	}
	return m.comm.Sum(sum) / float64(m.paths)
}

//ad:preacc
func (m *market) preaccumulatedPath(today, shocks []float64) float64 { return m.path(today, shocks) }

// path returns the discounted payoff of one scenario.
//
//ad:diff Tan
//ad:passive m shocks
func (m *market) path(today, shocks []float64) float64 {
	rates, growth := slices.Clone(today), make([]float64, len(today))
	for step, shock := range shocks {
		advance(rates[step+1:], growth, m.volatility, math.Sqrt(period)*shock)
	}
	return m.payoff(rates)
}

// advance takes an Euler step in the logarithms of the rates that are not fixed
// yet, under the spot measure. The Brownian motion moves by dw.
func advance(rates, growth, volatility []float64, dw float64) {
	drift := 0.0
	for i, sigma := range volatility[:len(rates)] {
		drift += sigma * (1 - 1/(1+period*rates[i]))
		growth[i] = sigma * (period*drift + (dw - period/2*sigma))
	}
	for i := range rates { // on their own the exponentials overlap, which saves a quarter of the time
		rates[i] *= math.Exp(growth[i])
	}
}

// payoff values the swaptions at their expiry, and discounts that to today.
func (m *market) payoff(rates []float64) float64 {
	value, bond, annuity, next := 0.0, 1.0, 0.0, m.steps
	for _, s := range m.swaptions {
		for ; next < m.steps+s.periods; next++ {
			bond /= 1 + period*rates[next]
			annuity += period * bond
		}
		if swap := 1 - bond - s.strike*annuity; swap > 0 {
			value += notional * swap
		}
	}
	account := 1.0
	for _, rate := range rates[:m.steps] {
		account *= 1 + period*rate
	}
	return value / account
}
