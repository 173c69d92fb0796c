package euler

import (
	"runtime"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/backflow-ad/backflow/cases/internal/measure"
	"github.com/backflow-ad/backflow/internal/backstage"
	"github.com/backflow-ad/backflow/internal/survey"
	"github.com/backflow-ad/backflow/preacc"
	"github.com/backflow-ad/backflow/profile"
	"github.com/backflow-ad/backflow/tape"
)

// only has a tape replace the regions of one function.
func only(name string) func() bool {
	return func() bool {
		pc, _, _, _ := runtime.Caller(3) // of preacc.End
		return strings.HasSuffix(runtime.FuncForPC(pc).Name(), "."+name+"AD")
	}
}

func TestAdviceIsWhatPreaccumulationSaves(t *testing.T) {
	if !survey.Physical {
		t.Skip("without frame pointers a loop's iterations pass for calls")
	}
	withFlow(t, serial, wing(t, 8, 4, 2), func(f *flow) error {
		require.NoError(t, f.converge(func(Iteration) {}))
		record := func(o tape.Options, replaces func() bool) *tape.Tape {
			tp := tape.New(&o)
			t.Cleanup(tp.Close)
			backstage.Tape.Restrict(tp, replaces)
			newAdjoint(f, tp, measure.CompactNever).sample()
			return tp
		}
		p, err := profile.Of(record(tape.Options{Preacc: preacc.Off, Profile: true}, nil))
		require.NoError(t, err)
		predicted := func(name string) int64 {
			for _, a := range p.Advice {
				if strings.HasSuffix(a.Function.Name, "."+name) && a.Remedy == profile.Preaccumulate {
					return a.Saving
				}
			}
			return 0
		}
		measured := map[string]int64{}
		for _, name := range []string{"area", "products5", "stencil", "outflow", "jst", "farfieldFlux"} {
			s := record(tape.Options{Preacc: preacc.Remap}, only(name)).Stats()
			measured[name] = p.Bytes - (s.Bytes - s.Local)
		}
		first := p.Advice[0].Function.Name
		for name, saving := range measured {
			t.Logf("%s: predicted %d, measured %d", name, predicted(name), saving)
			if saving < p.Bytes/1000 && predicted(name) == 0 { // too little to be listed
				continue
			}
			require.InDelta(t, saving, predicted(name), 0.2*float64(saving), name)
			require.LessOrEqual(t, saving, measured[first[strings.LastIndex(first, ".")+1:]], "%s is first, and not %s", first, name)
		}
		require.Less(t, measured["jst"], p.Bytes/1000, "fusion leaves the flux no larger than its Jacobian")
		return nil
	})
}
