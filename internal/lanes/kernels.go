package lanes

import (
	"math"
	"slices"
	"sync"
	"unsafe"

	"github.com/backflow-ad/backflow/internal/kernel"
	"github.com/backflow-ad/backflow/internal/offheap"
)

//go:generate go run -C asm . -out ../kernels_amd64.s -stubs ../stubs_amd64.go -pkg lanes
//go:generate go test -vet=off -run TheAssemblyIsCurrent -stamp

// An assembly sweeps a fixed number of lanes, which begin offset bytes into rows of
// stride bytes. It takes at least one statement, all in one page, and the lanes of
// the one to begin with. It returns the bytes that it has passed and how many
// statements remain. If any do, reverse has left arguments of the next one undone.
type assembly struct {
	isa     string
	width   int
	reverse func(end *byte, row *float64, table **float64, stride, offset, count int) (bytes, rest, left int, inputs bool)
	forward func(start, arities *byte, row *float64, table **float64, stride, offset, count int) (bytes, rest int)
}

// A part is the lanes of a row that one assembly sweeps, or without its functions Go.
type part struct {
	assembly
	first int
}

func (p *part) of(row []float64) []float64 { return row[p.first:][:p.width] }

// widest is the only width of an assembly that can sweep a part of a row.
const widest = 32

// parts covers a row of a Width.
func (a assembly) parts(width int) (all []part) {
	for first := 0; first < width; first += a.width {
		all = append(all, part{a, first})
	}
	return all
}

// checked tells whether each of the assemblies agrees with Go on this processor.
var checked = func() (all []func() bool) {
	for _, a := range assemblies {
		all = append(all, sync.OnceValue(a.agrees))
	}
	return all
}()

func bestParts(width int) []part {
	for i, a := range assemblies {
		if a.width == min(width, widest) && checked[i]() {
			return a.parts(width)
		}
	}
	return assembly{width: width}.parts(width)
}

// agrees sweeps a few statements of every kind, in both directions.
func (a assembly) agrees() bool {
	const first, count = PageRows, 48
	partials := []float64{0.3, -1.7, 0, 2.9, 0.11, -0.6, 1.3}
	stream := make([]byte, count*kernel.Size(3)+1)
	end := unsafe.Pointer(&stream[0])
	for i := range count {
		n := i % 4
		for k := range n {
			partial, arg := partials[(i+3*k)%len(partials)], first+(5*k+3*i/4)%i
			if i%9 == 5 && k == 1 {
				arg = i // in a page that does not exist at first
			} else if i == 22 || i == 35 {
				partial, arg = math.Inf(1), first+i-2
			}
			kernel.Put(end, k, partial, uint32(arg))
		}
		end = kernel.Seal(end, n)
	}
	results := func(a assembly) (all []float64) {
		pool := &Pool{width: a.width, parts: a.parts(a.width), alloc: offheap.Alloc}
		defer pool.Free()
		for _, sweep := range []func(*Vector, unsafe.Pointer, uint32, int){(*Vector).Forward, (*Vector).Reverse} {
			v := &Vector{Table(nil).Cover(first + count), pool}
			rows := v.Run(first, count)
			for i := range rows {
				rows[i] = [...]float64{0, float64(i % 7), float64(1 + i%11)}[i/a.width%3] / 3
			}
			sweep(v, end, first, count)
			all = slices.Concat(all, v.Peek(0, count), v.Peek(first, count))
		}
		return all
	}
	return slices.EqualFunc(results(a), results(assembly{width: a.width}), same)
}

func same(a, b float64) bool { return a == b || a != a && b != b }
