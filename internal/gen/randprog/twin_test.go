package randprog_test

import (
	"math"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"gonum.org/v1/gonum/floats"

	"github.com/backflow-ad/backflow/internal/gen"
)

// An actual is what testdata/twins.go prints for one way to record and sweep.
type actual struct {
	Way         string
	ByValues    int
	Value       float64
	Grad, After []float64
	Failure     string
}

func TestTwinsAgreeWithReference(t *testing.T) {
	forEachBatch(t, batchSize, func(t *testing.T, b *batch) {
		want := b.expectations(t)
		if err := gen.Run(gen.Options{Dir: b.Dir, Patterns: []string{"./plain"}}); err != nil {
			b.fail(t, err)
		}
		got := evaluate[[]actual](t, b, "twins", "plain.%sAD", []string{"plain"})

		var wrong []uint64
		var shortest string
		for i, p := range b.programs {
			for k, x := range p.Points {
				differs := func(a actual) bool { return !agree(t, want[i][k], a, "seed %d, %s, at %v", p.Seed, a.Way, x) }
				if want[i][k].Dual.Unfit || !slices.ContainsFunc(got[i][k], differs) {
					continue
				}
				wrong = append(wrong, p.Seed)
				if text := describe(p); shortest == "" || len(text) < len(shortest) {
					shortest = text
				}
				break
			}
		}
		if len(wrong) > 0 {
			t.Errorf("wrong twins for seeds %v; for the shortest, %s", wrong, shortest)
		}
		checkShareByValues(t, b, want, got)
		checkShareOfRegions(t, b)
	})
}

// checkShareOfRegions fails if too few regions with loops get code of their own.
func checkShareOfRegions(t *testing.T, b *batch) {
	twins := b.Read("plain/ad_gen.go")
	straight := len(regexp.MustCompile(`func straight_p\d+summed`).FindAllString(twins, -1))
	strips := len(regexp.MustCompile(`func P\d+AD\((.*\n){1,6}.*AllowStrips`).FindAllString(twins, -1))
	t.Logf("%d regions with sums have a straight form, and %d with kernels may have strips", straight, strips)
	if len(b.programs) == batchSize {
		assert.Greater(t, straight, batchSize/10, "regions with sums that have a straight form")
		assert.Positive(t, strips, "regions with kernels that may have strips")
	}
}

// checkShareByValues fails if the kernels no longer test what they are for.
func checkShareByValues(t *testing.T, b *batch, want [][]expected, got [][][]actual) {
	var withKernels, byValues int
	for i, p := range b.programs {
		if p.Kernels && !p.Region { // a region's strips are gone when it ends
			withKernels++
			if !want[i][0].Dual.Unfit && slices.ContainsFunc(got[i][0], func(a actual) bool { return a.ByValues > 0 }) {
				byValues++
			}
		}
	}
	vectors := strings.Count(b.Read("plain/ad_gen.go"), "abi.RunRows(")
	t.Logf("%d of %d programs with kernels ran by values; %d primals and adjoints have vector code", byValues, withKernels, vectors)
	if withKernels >= batchSize/10 {
		assert.Greater(t, byValues, withKernels*2/5, "programs with kernels that ran by values")
		assert.Greater(t, vectors, withKernels/3, "primals and adjoints with vector code")
	}
}

func agree(t *testing.T, want expected, got actual, where ...any) bool {
	t.Helper()
	// The second term is rounding error in a gradient whose terms cancel.
	tolerance := 1e-9*floats.Norm(want.Dual.Grad, 2) + 1e-14*(1+want.Dual.Scale)
	return assert.Empty(t, got.Failure, where...) &&
		assert.InDelta(t, want.Plain, got.Value, 1e-12*(1+math.Abs(want.Plain)), where...) &&
		assert.InDeltaSlice(t, want.After, got.After, 1e-12*(1+floats.Norm(want.After, 2)), where...) &&
		assert.InDeltaSlice(t, want.Dual.Grad, got.Grad, tolerance, where...)
}
