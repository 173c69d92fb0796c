// Package randprog writes random Go programs on which to try the generator.
//
// Every program is well typed, terminates, does not panic and avoids what the
// language leaves unspecified. It is printed twice from one tree: in float64,
// and over the numbers of package dual, which give the right gradient.
package randprog

import (
	"fmt"
	"go/format"
	"math/rand/v2"
	"strings"
)

const (
	inputs = 8 // the length of x and of other long slices
	short  = 4 // the least length of any slice; index variables stay below it
)

// A Program is one function and all that it calls. Its declarations are named
// after its seed, so any number of programs fit in one package.
type Program struct {
	Seed uint64

	// Name is that of the func([]float64) float64 which is marked //ad:diff.
	Name string

	// Points are arguments. The last lies on a coarse grid, to provoke ties.
	Points [][]float64

	// Kernels says that it is made of long loops, most of which can be taped by values.
	Kernels bool

	// Region says that all of it is marked //ad:preacc, as is every third with kernels.
	Region bool

	tree node
}

// New returns the program with the given seed. Every fifth has kernels.
func New(seed uint64) *Program {
	b := &builder{rng: rand.New(rand.NewPCG(seed, 0))}
	b.fusible = b.chance(35)
	p := &Program{Seed: seed, Name: fmt.Sprint("P", seed), Kernels: seed%5 == 0, Region: seed%15 == 0}
	b.allRegion = p.Region
	p.tree = b.program(p.Name, p.Kernels)
	const points = 4
	for k := range points {
		x := make([]float64, inputs)
		for i := range x {
			x[i] = 3*b.rng.Float64() - 1.5
			if k == points-1 {
				x[i] = float64(b.between(-3, 3)) / 2
			}
		}
		p.Points = append(p.Points, x)
	}
	return p
}

// Plain returns the float64 program as a file of package plain.
func (p *Program) Plain() string {
	return p.file("plain", p.tree.print(false), "float64", "math", "github.com/backflow-ad/backflow/par")
}

// Dual returns the same program as a file of package reference, which finds
// package dual at the given import path.
func (p *Program) Dual(dualPath string) string {
	return p.file("reference", p.tree.print(true), "dual.Num", dualPath)
}

func (p *Program) file(pkg, body, float string, imports ...string) string {
	head := "package " + pkg + "\n\n"
	for _, path := range imports {
		if strings.Contains(body, path[strings.LastIndex(path, "/")+1:]+".") {
			head += fmt.Sprintf("import %q\n", path)
		}
	}
	text := head + strings.NewReplacer("$", float, "@", fmt.Sprint("p", p.Seed)).Replace(body)
	formatted, err := format.Source([]byte(text))
	if err != nil {
		panic(fmt.Sprintf("randprog: seed %d: %v\n%s", p.Seed, err, text))
	}
	return string(formatted)
}

// program builds the types and fixed functions, then random functions that
// each may call the earlier ones, then the entry.
func (b *builder) program(name string, kernels bool) node {
	parts := []node{
		code("type @pair struct{ p, q $ }"),
		code("type @cell struct {\na, b $\nv [4]$\nin @pair\n}"),
		code("type @view struct {\ns []$\np *$\n}"),
		code("var @table = [4]${%v, %v, %v, %v}", b.constant(), b.constant(), b.constant(), b.constant()),
	}
	if kernels {
		return join("\n\n", append(parts, b.kernelProgram(name)...))
	}
	parts = append(parts,
		code("func @total(s []$) (sum $) {\nfor i, v := range s {\n%v\n}\nreturn sum\n}",
			either("sum += v / float64(i+2)", "sum = dual.Add(sum, dual.Div(v, dual.Const(float64(i+2))))")),
		code("func @bump(p *$, by $) $ {\nold := *p\n*p = %v\nreturn old\n}",
			binary(call("Sin", 1, atom(code("old"))), "*", atom(code("by")))))
	for range b.between(1, 4) {
		parts = append(parts, b.declaredFunction())
	}
	if b.chance(40) {
		parts = append(parts, b.summingRegion())
	}
	return join("\n\n", append(parts, b.entry(name)))
}
