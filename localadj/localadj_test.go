package localadj_test

import (
	"maps"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/backflow-ad/backflow/internal/private"
	"github.com/backflow-ad/backflow/localadj"
	"github.com/backflow-ad/backflow/preacc"
)

const maxID = 5000

var local = map[string]func() localadj.Store{
	"vector":     func() localadj.Store { return localadj.New(preacc.Vector) },
	"offset":     func() localadj.Store { return localadj.New(preacc.Offset) },
	"map":        func() localadj.Store { return localadj.New(preacc.Map) },
	"tree":       func() localadj.Store { return localadj.New(preacc.Tree) },
	"remap":      func() localadj.Store { return localadj.New(preacc.Remap) },
	"remap-tree": func() localadj.Store { return localadj.New(preacc.RemapTree) },
}

func onEachStore(t *testing.T, test func(*testing.T, localadj.Store)) {
	all := maps.Clone(local)
	all["shared"] = func() localadj.Store { return localadj.NewShared(new(make([]float64, maxID))) }
	for name, newStore := range all {
		t.Run(name, func(t *testing.T) {
			s := newStore()
			defer s.Close()
			test(t, s)
		})
	}
}

// An entry is the output, by its place, and the input of a derivative.
type entry struct {
	output int
	input  uint32
}

// randomRegion also returns the nonzeros of its Jacobian, which are exact since
// the partials are small whole numbers.
func randomRegion(random *rand.Rand) (localadj.Region, map[entry]float64) {
	inputs, statements := 1+random.IntN(9), 1+random.IntN(20)
	ids := random.Perm(maxID)[:inputs+statements]
	if random.IntN(3) > 0 { // as on one tape, where inputs may lie between the results
		for i, first := 0, random.IntN(maxID-len(ids)); i < len(ids); i++ {
			ids[i] = first + i
		}
		if at := inputs + random.IntN(statements); random.IntN(2) == 0 {
			between := ids[at]
			copy(ids[1:at+1], ids[:at])
			ids[0] = between
		}
	}
	tangents := make([]map[uint32]float64, len(ids))
	args, partials := make([][]int, len(ids)), make([][]float64, len(ids))
	for i, id := range ids {
		if tangents[i] = map[uint32]float64{}; i < inputs {
			tangents[i][uint32(id)] = 1
			continue
		}
		for range 1 + random.IntN(3) {
			arg, partial := random.IntN(i), float64(random.IntN(5)-2)
			args[i], partials[i] = append(args[i], arg), append(partials[i], partial)
			for input, d := range tangents[arg] {
				tangents[i][input] += partial * d
			}
		}
	}
	var g localadj.Region
	for i := len(ids) - 1; i >= inputs; i-- {
		for k, arg := range args[i] {
			g.Add(uint32(ids[arg]), partials[i][k])
		}
		g.End(uint32(ids[i]))
	}
	jacobian := map[entry]float64{}
	for output := range 1 + random.IntN(9) {
		i := inputs + random.IntN(statements)
		g.Output(uint32(ids[i]))
		for input, d := range tangents[i] {
			if d != 0 {
				jacobian[entry{output, input}] = d
			}
		}
	}
	return g, jacobian
}

func TestJacobiansBothWays(t *testing.T) {
	onEachStore(t, func(t *testing.T, s localadj.Store) {
		random := rand.New(rand.NewPCG(3, 4))
		for range 300 {
			g, want := randomRegion(random)
			outputs := len(g.Internal(private.Key{}).Outputs)
			inputs, err := s.Load(&g)
			require.NoError(t, err)
			for direction, seeds := range map[localadj.Direction]int{localadj.Reverse: outputs, localadj.Forward: len(inputs)} {
				var dense []float64
				for first := 0; first < seeds; first += s.Lanes() {
					s.Sweep(direction, first, min(first+s.Lanes(), seeds))
					dense = s.Take(dense)
				}
				require.Len(t, dense, len(inputs)*outputs)
				got := map[entry]float64{}
				for k, d := range dense {
					at := entry{k / len(inputs), inputs[k%len(inputs)]}
					if direction == localadj.Forward {
						at = entry{k % outputs, inputs[k/outputs]}
					}
					if d != 0 {
						got[at] = d
					}
				}
				require.Equal(t, want, got, "forward: %v", direction)
			}
		}
	})
}

func TestAWarmStoreDoesNotAllocate(t *testing.T) {
	onEachStore(t, func(t *testing.T, s localadj.Store) {
		random := rand.New(rand.NewPCG(5, 6))
		regions := make([]localadj.Region, 50)
		for i := range regions {
			regions[i], _ = randomRegion(random)
		}
		var copied localadj.Region
		var found []float64
		assert.Zero(t, testing.AllocsPerRun(1, func() {
			for i := range regions {
				g, r := copied.Internal(private.Key{}), regions[i].Internal(private.Key{})
				g.Statements = r.Statements
				g.Statements.Args, g.Results, g.Outputs = refill(0, r.Statements.Args), refill(1, r.Results), refill(2, r.Outputs)
				if _, err := s.Load(&copied); err != nil {
					t.Fatal(err)
				}
				for _, direction := range []localadj.Direction{localadj.Reverse, localadj.Forward} {
					s.Sweep(direction, 0, 1)
					found = s.Take(found[:0])
				}
			}
		}))
		assert.Positive(t, s.Bytes())
	})
}

var copies [3][]uint32

// refill returns a copy for a store to edit.
func refill(i int, ids []uint32) []uint32 {
	copies[i] = append(copies[i][:0], ids...)
	return copies[i]
}

// simultaneously sweeps v4 = 2·v1 + 3·v2 and v5 = 5·v2 + 7·v3, which share v2,
// before it takes either Jacobian.
func simultaneously(t *testing.T, stores [2]localadj.Store) (rows [2][]float64) {
	for i, partials := range [2][2]float64{{2, 3}, {5, 7}} {
		var g localadj.Region
		g.Add(uint32(1+i), partials[0])
		g.Add(uint32(2+i), partials[1])
		g.End(uint32(4 + i))
		g.Output(uint32(4 + i))
		_, err := stores[i].Load(&g)
		require.NoError(t, err)
	}
	for _, s := range stores {
		s.Sweep(localadj.Reverse, 0, 1)
	}
	for i, s := range stores {
		rows[i] = s.Take(nil)
		s.Close()
	}
	return rows
}

func TestASharedInputNeedsLocalAdjoints(t *testing.T) {
	adjoints := make([]float64, 6)
	assert.Equal(t, [2][]float64{{2, 3 + 5}, {0, 7}},
		simultaneously(t, [2]localadj.Store{localadj.NewShared(&adjoints), localadj.NewShared(&adjoints)}),
		"on shared adjoints, one region takes the other's entry")
	for name, newStore := range local {
		assert.Equal(t, [2][]float64{{2, 3}, {5, 7}}, simultaneously(t, [2]localadj.Store{newStore(), newStore()}), name)
	}
}

func TestSharedAdjointsMustBeLongEnough(t *testing.T) {
	g, _ := randomRegion(rand.New(rand.NewPCG(1, 1)))
	_, err := localadj.NewShared(new(make([]float64, 1))).Load(&g)
	assert.ErrorContains(t, err, "beyond the 1 shared adjoints")
}
