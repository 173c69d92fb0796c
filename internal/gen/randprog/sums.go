package randprog

// summingRegion returns a region whose loops cannot be unrolled and only add up sums.
// Unless a callee is in the way, it has a straight form.
func (b *builder) summingRegion() node {
	over := b.fresh(slice)
	over.readOnly, over.direct = true, true
	f := &function{name: b.name("@summed"), pure: true, results: b.between(1, 2), params: []*variable{over, b.fresh(scalar), b.fresh(index)}}
	results, leave := b.enter(f, &frame{region: true})
	declaration, sums := "var first, second $ = %v", []*variable{{name: "first"}, {name: "second"}}
	if b.chance(30) {
		declaration, sums = "sums := @pair{%v}", []*variable{{name: "sums.p"}, {name: "sums.q"}}
	}
	out := []node{code(declaration, b.values(2, 1)), b.scalarDeclaration()}
	for range b.between(1, 3) {
		loop := b.summingLoop(over, sums)
		if b.chance(25) {
			loop = code("if %v {\n%v\n}", b.condition(1), loop)
		}
		total := b.fresh(scalar)
		out = append(out, loop, code("%v := %v", total, call("Sin", 1, load(oneOf(b, sums...)))))
		if b.declare(total); b.chance(20) {
			out = append(out, code("if %v {\n%v\n}", b.condition(0), b.returnStatement()))
		}
	}
	b.sum = sums[0]
	out = append(append(out, b.collect(load(sums[1]))), b.settle()...)
	out = append(out, b.returnStatement())
	leave()
	b.functions = append(b.functions, f)
	return code("%vfunc %v(%v) %v {\n%v\n}", either("//ad:preacc\n", ""), f.name, declarations(f.params), results, lines(out...))
}

func (b *builder) summingLoop(over *variable, sums []*variable) node {
	defer b.open()()
	b.wall, b.trips = len(b.variables), inputs
	defer func() { b.wall, b.trips, b.sum = 0, 1, nil }()
	i, form, jumps := b.counter(0, inputs-1), "%v\n%v\n}", true
	var header node
	switch b.rng.IntN(8) {
	case 0, 1:
		header = code("for %v := range %v {", i, b.varyingIndex())
	case 2:
		header = code("for %[1]v := 0; %[1]v < 3 && (%[2]v); %[1]v++ {", i, b.condition(0))
	case 3:
		header = code("for %[1]v := -1; %[1]v < len(%[2]v)-1; %[3]v {\n%[1]v++", i, over, b.addend(sums))
	case 4: // unrolled the first time, and at times too long the second
		i.hi, form, jumps = 34, "for round := range 2 {\n%v\n%v\n}\n}", false
		header = code("for %v := range 2 + %v*round {", i, oneOf(b, 16, 16, 33))
	default:
		header = code("for %v, %v := range %v {", i, b.declare(b.fresh(scalar)), over)
	}
	b.declare(i)
	body := b.addends(sums, jumps, 2)
	return code(form, header, lines(append([]node{body}, b.settle()...)...))
}

func (b *builder) addend(sums []*variable) node {
	b.cost += b.trips
	return update(code("%v", oneOf(b, sums...)), oneOf(b, "+", "+", "-"), binary(literal(0.125), "*", b.value(2)))
}

// addends returns statements that change nothing outside them but the sums.
func (b *builder) addends(sums []*variable, jumps bool, depth int) node {
	defer b.open()()
	var out []node
	for range b.between(1, 3) {
		switch r := b.rng.IntN(100); {
		case r < 25:
			out = append(out, b.scalarDeclaration())
		case r < 35 && jumps:
			out = append(out, code("if %v {\n%v\n}", b.condition(0), oneOf(b, "continue", "continue", "break")))
		case r < 50 && depth > 0:
			out = append(out, code("if %v {\n%v\n} else {\n%v\n}", b.condition(1), b.addends(sums, jumps, depth-1), b.addends(sums, jumps, 0)))
		case r < 62:
			merged := b.fresh(scalar)
			out = append(out, code("%[1]v := %[2]v\nif %[3]v {\n%[1]v = %[4]v\n}", merged, b.leaf(), b.condition(0), b.value(1)))
			b.declare(merged)
		default:
			out = append(out, b.addend(sums))
		}
	}
	b.sum = oneOf(b, sums...)
	return lines(append(out, b.settle()...)...)
}
