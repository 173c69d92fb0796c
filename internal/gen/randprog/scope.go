package randprog

import (
	"fmt"
	"math/rand/v2"
	"slices"
)

type kind int

const (
	scalar kind = iota
	index
	slice
	indices // a []int of indexes
	pointer
	array
	cell
	cellPointer
	view
	mapping
	callable
)

var kinds = [...]struct{ prefix, typ string }{
	scalar:      {"a", "$"},
	index:       {"i", "int"},
	slice:       {"s", "[]$"},
	indices:     {"idx", "[]int"},
	pointer:     {"p", "*$"},
	array:       {"v", "[4]$"},
	cell:        {"c", "@cell"},
	cellPointer: {"pc", "*@cell"},
	view:        {"w", "@view"},
	mapping:     {"m", "map[int]$"},
	callable:    {"f", "func($) $"},
}

// byValue reports whether a copy shares no memory with its original.
func (k kind) byValue() bool { return k == scalar || k == index || k == array || k == cell }

type variable struct {
	name   string
	kind   kind
	lo, hi int       // the least and greatest values of an index
	long   bool      // a slice whose length is exactly inputs
	fn     *function // of a callable

	passive  bool // a wish, not a promise: an alias may still activate it
	readOnly bool // neither it nor what it refers to may be written
	direct   bool // written only under this name, as //ad:preacc demands
	result   bool // a named result, which a bare return needs unshadowed
	read     bool
}

func (v *variable) print(bool) string { return v.name }

// An access is what the code being built will do with a variable.
type access int

const (
	reading access = iota
	writing
	lending // making an alias that may be written through
)

// A frame is the state of the function or closure being built.
type frame struct {
	wall    int         // variables below this position are read-only here
	sum     *variable   // collects values, so that a wrong one reaches the result
	results int         // how many
	named   []*variable // the results, if they have names
	input   *variable   // x, in the entry only
	region  bool        // inside an //ad:preacc function
	worker  bool        // the body of a parallel loop, which does not return early

	long      *long // the loop of a kernel, within its body
	loops     []*loop
	breakable bool
	trips     int // how often the present statement may run in one call
	cost      int // about how many statements one call runs
}

type builder struct {
	rng *rand.Rand
	*frame
	functions []*function
	rows      []row // of a program with kernels
	variables []*variable
	scope     int  // where the variables of the innermost block start
	nesting   int  // of blocks, over all frames
	passive   bool // whether expressions may use only passive variables
	names     int

	// fusible keeps a program to scalars, slices, branches and loops. Pointers
	// and closures everywhere would leave the generator little to fuse.
	fusible bool

	// arithmetic keeps kernels to what vector instructions can do: nothing carried,
	// no use of the counter or of passive rows, and no transcendental functions.
	arithmetic bool

	// allRegion makes a region of the entry of a program with kernels. Its loops are taped
	// by values only if it writes through no parameter, so the kernels get a copy of x.
	allRegion bool
}

func (b *builder) chance(percent int) bool { return b.rng.IntN(100) < percent }

func (b *builder) between(lo, hi int) int { return lo + b.rng.IntN(hi-lo+1) }

func oneOf[T any](b *builder, choices ...T) T { return choices[b.rng.IntN(len(choices))] }

func (b *builder) name(prefix string) string {
	b.names++
	return fmt.Sprint(prefix, b.names)
}

// fresh returns a variable that is not yet in scope.
func (b *builder) fresh(k kind) *variable {
	return &variable{name: b.name(kinds[k].prefix), kind: k, hi: short - 1}
}

func (b *builder) declare(v *variable) *variable {
	b.variables = append(b.variables, v)
	return v
}

// open starts a scope and returns the function that ends it.
func (b *builder) open() (end func()) {
	outer := b.scope
	b.scope = len(b.variables)
	return func() { b.variables, b.scope = b.variables[:b.scope], outer }
}

func named(name string) func(*variable) bool {
	return func(v *variable) bool { return v.name == name }
}

// find returns a visible variable that allows the access and suits, or nil.
// It favours recent ones, which makes chains of dependence. Unless the access is
// writing, the variable counts as read, so the caller must not drop it.
func (b *builder) find(a access, suits func(*variable) bool) *variable {
	sparePassive := a == lending && b.chance(90)
	var found []*variable
	for i, v := range b.variables {
		switch {
		case !suits(v), slices.ContainsFunc(b.variables[i+1:], named(v.name)):
		case a != reading && (v.readOnly || i < b.wall):
		case a == lending && v.direct, sparePassive && v.passive:
		case b.passive && !v.passive && v.kind != index && v.kind != indices:
		default:
			found = append(found, v)
		}
	}
	if len(found) == 0 {
		return nil
	}
	if b.chance(35) {
		found = found[max(0, len(found)-2):]
	}
	v := oneOf(b, found...)
	v.read = v.read || a != writing
	return v
}

func (b *builder) pick(a access, of ...kind) *variable {
	return b.find(a, func(v *variable) bool { return slices.Contains(of, v.kind) })
}

// passively builds from passive variables only, if on is set.
func passively[T any](b *builder, on bool, build func() T) T {
	outer := b.passive
	defer func() { b.passive = outer }()
	b.passive = outer || on
	return build()
}
