package mesh

import (
	"errors"
	"fmt"
	"math"
	"runtime"
	"slices"
	"testing"
	"weak"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/backflow-ad/backflow/cluster"
	"github.com/backflow-ad/backflow/internal/watchdog"
)

// distribute also calls body on each rank, unless that is nil.
func distribute(t testing.TB, m *Mesh, ranks, workers int, body func(*cluster.Comm, *Part)) []*Part {
	parts := make([]*Part, ranks)
	require.NoError(t, cluster.Run(ranks, func(c *cluster.Comm) (err error) {
		parts[c.Rank()], err = Distribute(c, workers, func() (*Mesh, error) { return m, nil })
		if err == nil && body != nil {
			body(c, parts[c.Rank()])
		}
		return err
	}))
	return parts
}

func edgesOf(m *Mesh) map[[2]int]bool {
	edges := map[[2]int]bool{}
	for _, element := range m.Elements {
		for _, e := range m.Shape(element).Edges {
			a, b := element[e[0]], element[e[1]]
			edges[[2]int{min(a, b), max(a, b)}] = true
		}
	}
	return edges
}

func eachSplit(t *testing.T, test func(t *testing.T, m *Mesh, ranks, workers int)) {
	watchdog.Start(t)
	odd := must(Box(2, 1))
	odd.Coords = append(odd.Coords, 7, 8, 9) // in no element
	odd.Markers = []Marker{{Name: "empty"}, odd.Markers[0], {Name: "empty too"}}
	odd.AngleOffset = 0.5
	for _, m := range []*Mesh{must(NACA0012(16, 6)), must(Wing(8, 4, 2)), odd} {
		for _, s := range [][2]int{{1, 1}, {1, 3}, {3, 2}, {40, 2}} {
			t.Run(fmt.Sprint(m.Name, s), func(t *testing.T) { test(t, m, s[0], s[1]) })
		}
	}
}

func TestParts(t *testing.T) {
	eachSplit(t, func(t *testing.T, m *Mesh, ranks, workers int) {
		degree, onBoundary, edges := make([]int, m.Points()), make([]bool, m.Points()), edgesOf(m)
		for e := range edges {
			degree[e[0]]++
			degree[e[1]]++
		}
		for _, marker := range m.Markers {
			for _, p := range slices.Concat(marker.Faces...) {
				onBoundary[p] = true
			}
		}
		used := slices.Compact(slices.Sorted(slices.Values(slices.Concat(m.Elements...))))
		var owned []int
		for _, part := range distribute(t, m, ranks, workers, nil) {
			assert.Equal(t, Whole{m.Points(), len(m.Elements), len(edges), len(used), m.fingerprint()}, part.Whole)
			require.Len(t, part.Blocks, workers+1)
			for w := range workers {
				assert.InDelta(t, len(used)/(ranks*workers), part.Blocks[w+1]-part.Blocks[w], 1)
			}
			own := part.Global[:part.Own()]
			owned = append(owned, own...)
			for i, p := range part.Global {
				require.True(t, slices.Equal(m.point(p), part.point(i)) && degree[p] == part.Degree[i] && onBoundary[p] == part.OnBoundary[i], "point %d", p)
			}
			same := func(whole, local [][]int) {
				var want, got [][]int
				for _, list := range whole {
					if slices.ContainsFunc(list, func(p int) bool { return slices.Contains(own, p) }) {
						want = append(want, list)
					}
				}
				for _, list := range local {
					got = append(got, nil)
					for _, i := range list {
						got[len(got)-1] = append(got[len(got)-1], part.Global[i])
					}
				}
				slices.SortFunc(want, slices.Compare)
				slices.SortFunc(got, slices.Compare)
				assert.Equal(t, want, got)
			}
			same(m.Elements, part.Elements)
			for k, marker := range m.Markers {
				same(marker.Faces, part.Markers[k].Faces)
			}
		}
		assert.Equal(t, used, slices.Sorted(slices.Values(owned)))
	})
}

func TestFieldsTravelExactly(t *testing.T) {
	eachSplit(t, func(t *testing.T, m *Mesh, ranks, workers int) {
		var field []float64
		for p := range m.Points() {
			field = append(field, math.Sqrt(float64(p)), math.Copysign(0, -1), math.Float64frombits(0x7ff8000000000000+uint64(p)))
		}
		bits := func(v []float64) (b []uint64) {
			for _, x := range v {
				b = append(b, math.Float64bits(x))
			}
			return b
		}
		distribute(t, m, ranks, workers, func(c *cluster.Comm, part *Part) {
			var want, source []float64
			for _, p := range part.Global {
				want = append(want, field[3*p:3*p+3]...)
			}
			if c.Rank() == 0 {
				source = field
			}
			local := part.Scatter(c, source, 3)
			assert.Equal(t, bits(want), bits(local))

			clear(local[3*part.Own():])
			halo, err := cluster.NewHalo(c, part.Points(), part.Neighbors)
			if assert.NoError(t, err) {
				halo.Exchange(local)
				assert.Equal(t, bits(want), bits(local))
			}

			back, whole := part.Gather(c, local[:3*part.Own()], 3), part.Collect(c)
			if c.Rank() != 0 {
				assert.True(t, back == nil && whole == nil)
				return
			}
			want = make([]float64, len(field))
			copy(want, field[:3*part.Whole.Used])
			assert.Equal(t, bits(want), bits(back))
			assert.Equal(t, m, whole)
		})
	})
}

func TestCutsAreShortAndNeighborsClose(t *testing.T) {
	m := must(NACA0012(64, 24))
	for _, s := range [][2]int{{1, 1}, {1, 2}, {3, 2}, {2, 7}} {
		block, position, blocks := make([]int, m.Points()), make([]int, m.Points()), 0
		byRank := distribute(t, m, s[0], 1, nil)
		for rank, part := range distribute(t, m, s[0], s[1], nil) {
			assert.Equal(t, slices.Sorted(slices.Values(byRank[rank].Global)), slices.Sorted(slices.Values(part.Global)))
			for w := range s[1] {
				for i := part.Blocks[w]; i < part.Blocks[w+1]; i++ {
					block[part.Global[i]], position[part.Global[i]] = blocks, i
				}
				blocks++
			}
		}
		cut, bandwidth := 0, 0
		for e := range edgesOf(m) {
			if block[e[0]] != block[e[1]] {
				cut++
			} else {
				bandwidth = max(bandwidth, position[e[0]]-position[e[1]], position[e[1]]-position[e[0]])
			}
		}
		assert.LessOrEqual(t, cut, 60*(blocks-1), "%v: a straight cut crosses the 25 rings twice", s)
		assert.LessOrEqual(t, bandwidth, 55, s)
	}
}

func TestAllRanksGetTheError(t *testing.T) {
	watchdog.Start(t)
	open := must(NACA0012(8, 4))
	open.Markers = open.Markers[:1]
	require.NoError(t, open.Check())
	for want, load := range map[string]func() (*Mesh, error){
		"no such mesh": func() (*Mesh, error) { return nil, errors.New("no such mesh") },
		"do not cover": func() (*Mesh, error) { return open, nil },
	} {
		require.NoError(t, cluster.Run(3, func(c *cluster.Comm) error {
			_, err := Distribute(c, 1, load)
			assert.ErrorContains(t, err, want)
			return nil
		}))
	}
}

func TestPartsLetTheMeshGo(t *testing.T) {
	for _, ranks := range []int{1, 2} {
		m := must(Box(4, 1))
		coords, element, face := weak.Make(&m.Coords[0]), weak.Make(&m.Elements[50][0]), weak.Make(&m.Markers[0].Faces[0])
		parts := distribute(t, m, ranks, 1, nil)
		runtime.GC()
		assert.True(t, coords.Value() == nil && element.Value() == nil && face.Value() == nil)
		runtime.KeepAlive(parts)
	}
}

func TestFingerprint(t *testing.T) {
	seen := map[string]bool{must(NACA0012(8, 4)).fingerprint(): true}
	for k, c := range []struct {
		change func(*Mesh)
		same   bool
	}{
		{func(m *Mesh) { m.Name, m.Markers[0].Name, m.AngleOffset = "other", "WALL", 1 }, true},
		{func(m *Mesh) { m.Coords[1] = math.Copysign(0, -1) }, true},
		{func(m *Mesh) { m.Coords[79] = math.Nextafter(m.Coords[79], 0) }, false},
		{func(m *Mesh) { m.Elements[31][3]++ }, false},
		{func(m *Mesh) { slices.Reverse(m.Markers) }, false},
	} {
		m := must(NACA0012(8, 4))
		c.change(m)
		assert.Equal(t, c.same, seen[m.fingerprint()], k)
		seen[m.fingerprint()] = true
	}
}

func BenchmarkDistribute(b *testing.B) {
	for _, elements := range []int{300_000, 3_000_000} {
		for _, m := range []*Mesh{must(Wing(WingSize(elements))), must(NACA0012(NACA0012Size(elements)))} {
			for _, ranks := range []int{1, 768} {
				b.Run(fmt.Sprintf("%dD/%d/%d", m.Dim, elements, ranks), func(b *testing.B) {
					b.ReportAllocs()
					for b.Loop() {
						distribute(b, m, ranks, 1, nil)
					}
				})
			}
		}
	}
}
