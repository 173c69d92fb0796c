package randprog

import "slices"

// A kernel is a function around one long loop, of the sort that can be taped by
// values. Its parameters are n, a stride, the rows, and a few single numbers.

// margin is how many elements a row has beyond 2n, for offsets.
const margin = 24

// A row is a long slice that every kernel of a program takes.
type row struct {
	name    string
	element element
}

type element int

const (
	numbers element = iota
	cells
	items   // structs with a passive field
	singles // float32
	lengths // a named type
)

var elements = [...]node{
	numbers: code("$"),
	cells:   code("@cell"),
	items:   code("@item"),
	singles: either("float32", "$"),
	lengths: either("@length", "$"),
}

// convert makes a number fit for a row of scalars.
func (r row) convert(e any) node {
	switch r.element {
	case singles:
		return either("float32(%v)", "dual.Single(%v)", e)
	case lengths:
		return either("@length(%v)", "%v", e)
	}
	return code("%v", e)
}

// numberOf returns one of those of an element. It can be assigned unless it is converted.
func (b *builder) numberOf(r row, at any) node {
	switch r.element {
	case cells:
		return b.element(&variable{name: code("%v[%v]", r.name, at).print(false), kind: cell})
	case items:
		return code("%v[%v].%v", r.name, at, oneOf(b, "a", "b"))
	case singles, lengths:
		return either("float64(%v[%v])", "%v[%v]", r.name, at)
	}
	return code("%v[%v]", r.name, at)
}

// kernelProgram returns the declarations of a program that runs kernels on rows.
func (b *builder) kernelProgram(name string) []node {
	b.fusible, b.arithmetic = true, b.chance(45)
	b.rows = []row{{"u", numbers}, {"v", numbers}, {oneOf(b, "w", "w", "m.s"), numbers}}
	for _, r := range []row{{"cells", cells}, {"items", items}, {"lengths", lengths}, {"singles", singles}} {
		if b.chance([...]int{cells: 50, items: 30, lengths: 15, singles: 10}[r.element]) {
			b.rows = append(b.rows, r)
		}
	}
	var parts []node
	for range b.between(0, 2) {
		parts = append(parts, b.inlinable())
	}
	var calls []node
	for range b.between(1, 2) {
		kernel, parallel := b.name("@kernel"), b.chance(20)
		parts = append(parts, b.kernel(kernel, parallel))
		for range b.between(1, 2) {
			calls = append(calls, b.kernelCall(kernel, parallel))
		}
	}
	b.rng.Shuffle(len(calls), func(i, j int) { calls[i], calls[j] = calls[j], calls[i] })
	if b.arithmetic {
		parts = []node{standIns(), code("%v", withStandIns{join("\n\n", parts)})}
	}
	return append(parts, code("type @item struct {\na $\nk int\nb $\n}\n\ntype @length float64"), b.kernelEntry(name, calls))
}

func (b *builder) inlinable() node {
	f := &function{name: b.name("@f"), pure: b.chance(70), results: oneOf(b, 1, 1, 2)}
	if !f.pure {
		f.params = append(f.params, b.fresh(cellPointer))
	}
	for range b.between(1, 2) {
		p := b.fresh(oneOf(b, scalar, scalar, scalar, cell, cellPointer))
		p.readOnly = p.kind == cellPointer
		f.params = append(f.params, p)
	}
	f.params = append(f.params, b.fresh(scalar))
	results, leave := b.enter(f, &frame{})
	body := b.smallBody(f)
	leave()
	b.functions = append(b.functions, f)
	return code("func %v(%v) %v {\n%v\n}", f.name, declarations(f.params), results, body)
}

func (b *builder) kernel(name string, parallel bool) node {
	f := &function{params: []*variable{b.fresh(scalar), b.fresh(scalar), b.fresh(pointer), b.fresh(cellPointer)}, results: 1}
	for _, p := range f.params[1:] {
		p.readOnly = b.chance(70) // or else it may be carried round the loop
	}
	var rows []node
	for _, r := range b.rows {
		if r.name == "m.s" {
			rows = append(rows, code("m *@view"))
		} else {
			rows = append(rows, code("%v []%v", r.name, elements[r.element]))
		}
	}
	results, leave := b.enter(f, &frame{})
	defer leave()
	b.sum = b.newSum()
	out := []node{code("var %v $", b.sum), b.scalarDeclaration()}
	recovers := !parallel && b.chance(12)
	if recovers {
		out = append(out, code("defer func() { _ = recover() }()"))
	}
	out = append(out, b.longLoop(parallel, recovers))
	out = append(out, b.collect(load(f.params[0])), b.collect(load(f.params[1])))
	out = append(append(out, b.settle()...), b.returnStatement())
	return code("func %v(n, stride int, weights []$, flags []int, %v, %v) %v {\n%v\n}",
		name, join(", ", rows), declarations(f.params), results, lines(out...))
}

// kernelCall lets the arguments overlap at times, unless workers would race on them.
func (b *builder) kernelCall(name string, parallel bool) node {
	overlap := func() bool { return !parallel && b.chance(12) }
	order, stride := b.rng.Perm(3), b.between(1, 2)
	if overlap() {
		stride = 0
	}
	var args []node
	for i, r := range b.rows {
		arg := code(r.name)
		if r.element == numbers {
			if overlap() {
				order[i] = b.rng.IntN(3)
			}
			arg = code("%c[%v:]", "uvw"[order[i]], oneOf(b, 0, 0, 0, 1, 2))
		}
		if r.name == "m.s" {
			arg = code("&@view{s: %v}", arg)
		}
		args = append(args, arg)
	}
	p, pc := code("&x[%v]", b.rng.IntN(inputs)), code("&c")
	if overlap() {
		p = code("&%v[%v]", oneOf(b, "u", "v", "w"), b.rng.IntN(margin))
	}
	if slices.Contains(b.rows, row{"cells", cells}) && overlap() {
		pc = code("&cells[%v]", b.rng.IntN(margin))
	}
	result := code("%v(n, %v, weights, flags, %v, x[%v], %v, %v, %v)", name, stride, join(", ", args),
		b.rng.IntN(inputs), oneOf(b, code("x[%v]", b.rng.IntN(inputs)), b.constant().node), p, pc)
	// A sweep must not look at passive data again.
	return code("%v\nweights[5], weights[6], flags[4], flags[5] = weights[6], weights[1], flags[5], flags[2]",
		update(code("sum"), "+", call("Sin", 1, atom(result))))
}

// float converts an int.
func float(e string) expr { return atom(either("float64(%v)", "dual.Const(float64(%v))", e)) }

// kernelEntry fills the rows, with constants and repeated numbers among them, and
// adds them up in the end. Those loops keep to partials, so that all results by
// values are the kernels'.
func (b *builder) kernelEntry(name string, calls []node) node {
	n := 4 * b.between(1, 12) // so that it is divided evenly among workers
	if b.chance(2) {
		n = 1100 // more than a strip
	}
	from := func() node {
		return code(oneOf(b, "pool[i+%v]", "pool[i+%v]", "pool[size-i+%v]", "pool[(3*i+%v)%%size]"), b.rng.IntN(inputs))
	}
	var makes, fills, sums []node
	for i, r := range b.rows {
		value := r.convert(from())
		switch r.element {
		case numbers:
			r.name = "uvw"[i : i+1]
		case cells:
			value = code("@cell{%v, %v, [4]$(pool[i:]), @pair{%v, %v}}", from(), from(), from(), from())
		case items:
			value = code("@item{%v, i %% 3, %v}", from(), from())
		}
		makes = append(makes, code("%v := make([]%v, size)", r.name, elements[r.element]))
		fills = append(fills, code("%v[i] = %v", r.name, value))
		term := binary(b.constant(), "*", atom(b.numberOf(r, "i")))
		for _, field := range map[element][]string{cells: {"a", "b", "v[0]", "v[1]", "v[2]", "v[3]", "in.p", "in.q"}, items: {"a", "b"}}[r.element] {
			term = binary(term, "+", binary(b.constant(), "*", atom(code("%v[i].%v", r.name, field))))
		}
		sums = append(sums, update(code("sum"), "+", binary(term, "/", float("i+4"))))
	}
	partials := either("//ad:taping partials\n", "")
	head := code("%vfunc %v(x []$) (sum $) {", either("//ad:diff\n", ""), name)
	if b.allRegion {
		head = code("%vfunc %v(input []$) (sum $) {\nx := append([]$(nil), input...)", either("//ad:preacc\n//ad:diff\n", ""), name)
	}
	return lines(
		code("%v\nn := %v\nsize := 2*n + %v", head, n, margin+2),
		code("pool, weights, flags := make([]$, size+%v), make([]$, size), make([]int, size)", inputs),
		code("%vfor i := range pool {\nswitch {\ncase i%%%v == 5:\npool[i] = %v\ncase i%%%v > 20:\npool[i] = x[0]\ndefault:\npool[i] = %v\n}\n}",
			partials, oneOf(b, 7, 30, 5), b.constant(), oneOf(b, 25, 40, 20), call("Sin", 1, binary(atom(code("x[i%%%v]", inputs)), "+", float("i")))),
		code("c := @cell{a: x[1], v: [4]$(x[2:]), in: @pair{x[6], x[7]}}"),
		lines(makes...),
		code("%vfor i := range size {\nweights[i], flags[i] = %v, i * i / 3 %% %v\n%v\n}", partials, call("Cos", 1, float("i")), short, lines(fills...)),
		lines(calls...),
		code("%vfor i := range size {\n%v\n}", partials, lines(sums...)),
		code("return %v\n}", binary(binary(atom(code("sum")), "+", atom(code("c.a"))), "-", atom(code("c.in.q")))))
}
