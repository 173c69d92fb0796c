package simd

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

const rowLength, inputs, outputs = 24, 3, 3

// interpret runs one iteration in Go, and reports whether it has not failed.
func interpret(p Program, i int, rows, sums, args []float64) bool {
	values, ok := make([]float64, len(p)), true
	bits, number := math.Float64bits, math.Float64frombits
	mask := func(set bool) float64 { return map[bool]float64{true: number(math.MaxUint64)}[set] }
	for k, in := range p {
		var v [3]float64
		for j, operand := range in.Values() {
			v[j] = values[operand]
		}
		a, b, at := v[0], v[1], in.Operands
		switch in.Op {
		case Get:
			values[k] = rows[at[0]*rowLength+i+at[1]]
		case Arg:
			values[k] = args[at[0]]
		case Put:
			rows[at[1]*rowLength+i] = a
		case Sum:
			sums[at[1]*rowLength+i+at[2]] += a
		case Total:
			sums[at[1]*rowLength] += a
		case Fail:
			ok = ok && bits(a) == 0
		default:
			values[k] = map[Op]float64{
				Sign: math.Copysign(0, -1), Sqrt: math.Sqrt(a), Add: a + b, Sub: a - b, Mul: a * b, Div: a / b,
				Least: map[bool]float64{true: a, false: b}[a < b], Pick: map[bool]float64{true: b, false: v[2]}[math.Signbit(a)],
				And: number(bits(a) & bits(b)), AndNot: number(^bits(a) & bits(b)), Or: number(bits(a) | bits(b)), Xor: number(bits(a) ^ bits(b)),
				Equal: mask(a == b), Less: mask(a < b), LessOrEqual: mask(a <= b), Unordered: mask(math.IsNaN(a) || math.IsNaN(b)), Unequal: mask(a != b),
			}[in.Op]
		}
	}
	return ok
}

// random returns a program that has far more values alive than there are registers.
func random(r *rand.Rand) (p Program) {
	var numbers, masks []int
	add := func(op Op, operands ...int) int {
		p = append(p, Instruction{op, [3]int(append(operands, 0, 0, 0))})
		return len(p) - 1
	}
	pick := func(from []int) int { return from[r.IntN(len(from))] }
	numbers = []int{add(Arg, 0), add(Arg, 1), add(Zero), add(Sign)}
	masks = []int{add(Less, 0, 1)}
	for range 150 {
		switch op := Op(r.IntN(int(Put))); op {
		case Get, Arg, Zero, Sign, Exp:
			numbers = append(numbers, add(Get, r.IntN(inputs), r.IntN(3)))
		case Sqrt:
			numbers = append(numbers, add(op, pick(numbers)))
		case Add, Sub, Mul, Div, Least:
			numbers = append(numbers, add(op, pick(numbers), pick(numbers)))
		case And, AndNot:
			numbers = append(numbers, add(op, pick(masks), pick(numbers)))
		case Or, Xor:
			masks = append(masks, add(op, pick(masks), pick(masks)))
		case Pick:
			numbers = append(numbers, add(op, pick(masks), pick(numbers), pick(numbers)))
		default:
			masks = append(masks, add(op, pick(numbers), pick(numbers)))
		}
	}
	for row := range outputs {
		sum := 2
		for range 12 { // of finite terms, or one NaN would hide the others
			v := pick(numbers)
			sum = add(Add, sum, add(And, add(Equal, add(Mul, v, 2), 2), v))
		}
		add(Put, sum, inputs+row)
	}
	return p
}

func TestRandomProgramsAgainstGo(t *testing.T) {
	if !available {
		t.Skip("no vector code in this build or on this processor")
	}
	r := rand.New(rand.NewPCG(6, 1))
	for range 40 {
		p, n, args := random(r), lanesOfVector+r.IntN(10), []float64{r.NormFloat64(), r.NormFloat64()}
		got := make([]float64, (inputs+outputs)*rowLength)
		for i := range got {
			got[i] = r.NormFloat64()
		}
		want := slices.Clone(got)
		for i := range n {
			interpret(p, i, want, nil, args)
		}
		require.True(t, Run(p.String(), n, rowLength, got, nil, args))
		require.Equal(t, want, got, p.String())
	}
}

func TestSumsAndFailure(t *testing.T) {
	const text, n = "v1 get,0,0 mul,0,0 sum,0,0,1 sum,1,0,0 sum,1,0,2 total,1,1 nan,0,0 fail,6", 9
	p, err := parse(text)
	require.NoError(t, err)
	assert.Equal(t, text, p.String())
	rows, want, got := make([]float64, rowLength), make([]float64, 5*rowLength), make([]float64, 5*rowLength)
	for i := range n {
		rows[i] = float64(i + 1)
		interpret(p, i, rows, want, nil)
	}
	rows[n] = math.NaN() // in no iteration
	require.Equal(t, available, Run(text, n, rowLength, rows, got, nil))
	if available {
		assert.Equal(t, want, got)
	}

	clear(got)
	assert.False(t, Run(text, n+1, rowLength, rows, got, nil))
	assert.Equal(t, make([]float64, len(got)), got)
}

func TestNotesAreFiniteOrLeftToGo(t *testing.T) {
	const text, n = "v1 get,0,0 mul,0,0 note,1,1 note,0,0 note,1,2 sum,0,3,0 get,1,0 nan,6,6 void,7", 6
	rows, want := make([]float64, 2*rowLength), make([]float64, 3*rowLength)
	for i := range n {
		v := float64(i + 2)
		rows[i], want[i], want[rowLength+i], want[2*rowLength+i] = v, v, v*v, v*v
	}
	want[rowLength-1] = 1
	got := make([]float64, len(want))
	require.Equal(t, available, RunNotes(text, n, rowLength, rows, got, nil))
	if available {
		assert.Equal(t, want, got)
	}
	for at, v := range map[int]float64{2: 1e200, rowLength + 2: math.NaN()} {
		spoilt := slices.Clone(rows)
		spoilt[at] = v
		assert.False(t, RunNotes(text, n, rowLength, spoilt, got, nil))
		assert.Equal(t, make([]float64, len(got)), got)
	}
}

func TestWhatDoesNotFitIsNotRun(t *testing.T) {
	rows := make([]float64, 2*rowLength)
	for _, text := range []string{
		"", "v2 get,0,0 put,0,1", "v1 fetch,0,0", "v1 get,0", "v1 get,-1,0 put,0,1", "v1 add,0,0", "v1 get,0,0 put,0,1 put,1,1",
		"v1 get,2,0 put,0,1", "v1 get,0,0 put,0,2", "v1 get,0,20 put,0,1", "v1 arg,0 put,0,1", "v1 arg,300 put,0,1", "v1 get,0,0 sum,0,0,0",
	} {
		assert.False(t, Run(text, 8, rowLength, rows, nil, nil), text)
	}
}
