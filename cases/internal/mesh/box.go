package mesh

import (
	"fmt"
	"math/rand/v2"
)

// Box returns a mesh for tests: about the unit cube in n³ cells, for n from 2 to
// 100, with all four 3-D shapes. The seed moves every point, so that no face of
// four is plane. The one marker is "farfield".
func Box(n int, seed uint64) (*Mesh, error) {
	if n < 2 || n > 100 {
		return nil, fmt.Errorf("no box of %d cells a side: it needs 2 to 100", n)
	}
	d := draft{Mesh: Mesh{Name: fmt.Sprintf("mixed box %d", n), Dim: 3, Markers: []Marker{{Name: "farfield"}}}}
	random := rand.New(rand.NewPCG(seed, 0))
	addPoint := func(i, j, k int, offset float64) int {
		for _, x := range [3]int{i, j, k} {
			d.Coords = append(d.Coords, (float64(x)+offset+0.3*(random.Float64()-0.5))/float64(n))
		}
		return d.Points() - 1
	}
	row, plane := n+1, (n+1)*(n+1)
	for p := range plane * row {
		addPoint(p%row, p/row%row, p/plane, 0)
	}
	add := func(points ...int) { d.Elements = append(d.Elements, d.list(points...)) }
	for cell := range n * n * n {
		i, j, k := cell%n, cell/n%n, cell/(n*n)
		p := i + j*row + k*plane
		c := []int{p, p + 1, p + row + 1, p + row, p + plane, p + plane + 1, p + plane + row + 1, p + plane + row}
		halved := (i+j)%2 == 1 // the floors of this column are two triangles each
		switch {
		case k%2 == 0 && halved:
			add(c[0], c[1], c[2], c[4], c[5], c[6])
			add(c[0], c[2], c[3], c[4], c[6], c[7])
		case k%2 == 0:
			add(c...)
		default:
			centre := addPoint(i, j, k, 0.5)
			for number, f := range hexahedron.Faces {
				if halved && number < 2 {
					add(c[f[0]], c[f[1]], c[f[2]], centre)
					add(c[f[0]], c[f[2]], c[f[3]], centre)
				} else {
					add(c[f[0]], c[f[1]], c[f[2]], c[f[3]], centre)
				}
			}
		}
	}
	return d.enclose(func([]int) int { return 0 })
}
