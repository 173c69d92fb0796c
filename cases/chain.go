package cases

import (
	"cmp"
	"errors"
	"flag"
	"fmt"
	"strconv"
	"strings"

	"github.com/backflow-ad/backflow/cases/internal/chain"
	"github.com/backflow-ad/backflow/cases/internal/measure"
)

func chainCase(flags *flag.FlagSet) runner {
	p := chain.Problem{
		Length:      chain.Range{Min: 100, Max: 300},
		Sweeps:      chain.Range{Min: 1, Max: 8},
		Identifiers: chain.Range{Min: 1, Max: 1_000_000},
	}
	flags.IntVar(&p.Chains, "n", 20_000, "chains")
	flags.Var((*rangeFlag)(&p.Length), "length", "operations in a chain, as a number or a `range`")
	flags.Var((*rangeFlag)(&p.Sweeps), "sweeps", "sweeps of a chain, as a number or a `range`")
	flags.Var((*rangeFlag)(&p.Identifiers), "ids", "the `range` over which identifiers are scattered")
	flags.Uint64Var(&p.Seed, "seed", 1, "for the random choices")
	return func(s measure.Settings) (outcome, error) {
		r, err := chain.Gradient(s, p)
		if err != nil {
			return outcome{}, err
		}
		return outcome{figures: r.Figures, extra: []figure{{"local_bytes", float64(r.Local)}}}, nil
	}
}

type rangeFlag chain.Range

func (r *rangeFlag) String() string { return fmt.Sprintf("%d-%d", r.Min, r.Max) }

func (r *rangeFlag) Set(text string) error {
	low, high, both := strings.Cut(text, "-")
	if !both {
		high = low
	}
	var lowErr, highErr error
	r.Min, lowErr = strconv.Atoi(low)
	r.Max, highErr = strconv.Atoi(high)
	if cmp.Or(lowErr, highErr) != nil {
		return errors.New("want a whole number, or two as in 100-300")
	}
	return nil
}
