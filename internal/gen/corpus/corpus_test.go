package corpus

import (
	"math"
	"os"
	"path/filepath"
	"reflect"
	"regexp"
	"runtime"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/backflow-ad/backflow"
	"github.com/backflow-ad/backflow/tape"
)

type numbers = []float64

// points lie on different sides of the corpus's branches, and near none of them.
var points = []numbers{
	{0.31, 0.73, 0.47, 0.59},
	{-0.62, 0.27, 0.83, -0.41},
	{0.79, -0.36, -0.67, 0.22},
	{-0.23, -0.54, 0.38, -0.81},
}

type row struct {
	plain     func([]float64) float64
	twin      func(*tape.Tape, []tape.Real) tape.Real
	at        numbers               // the only point; by default all of points
	gradient  func(numbers) numbers // by default central differences
	tolerance float64               // of the gradient, if not the default
}

// undefined stands for a partial derivative that may have any value.
var undefined = math.NaN()

func is(gradient ...float64) func(numbers) numbers {
	return func(numbers) numbers { return gradient }
}

var table = []row{
	{plain: NamedFloat, twin: NamedFloatAD},
	{plain: Constants, twin: ConstantsAD},
	{plain: Integers, twin: IntegersAD},
	{plain: ComplexArithmetic, twin: ComplexArithmeticAD},
	{plain: ComplexInMemory, twin: ComplexInMemoryAD},
	{plain: ConstantResult, twin: ConstantResultAD},
	{plain: InputAsResult, twin: InputAsResultAD},

	{plain: NestedStructs, twin: NestedStructsAD},
	{plain: EmbeddedStructs, twin: EmbeddedStructsAD},
	{plain: Receivers, twin: ReceiversAD},
	{plain: MethodValues, twin: MethodValuesAD},
	{plain: MethodExpressions, twin: MethodExpressionsAD},
	{plain: StructEquality, twin: StructEqualityAD},
	{plain: LocalTypes, twin: LocalTypesAD},
	{plain: LinkedList, twin: LinkedListAD},
	{plain: MixedActivity, twin: MixedActivityAD},
	{plain: SplitVariables, twin: SplitVariablesAD},

	{plain: Interfaces, twin: InterfacesAD},
	{plain: EmbeddedInterfaces, twin: EmbeddedInterfacesAD},
	{plain: TypeAssertions, twin: TypeAssertionsAD},
	{plain: TypeSwitch, twin: TypeSwitchAD},

	{plain: GenericFunctions, twin: GenericFunctionsAD},
	{plain: GenericCallbacks, twin: GenericCallbacksAD},
	{plain: GenericMethods, twin: GenericMethodsAD},
	{plain: LocalTypeArguments, twin: LocalTypeArgumentsAD},
	{plain: GenericTypes, twin: GenericTypesAD},

	{plain: Closures, twin: ClosuresAD},
	{plain: EscapingClosures, twin: EscapingClosuresAD},
	{plain: ClosuresInLoop, twin: ClosuresInLoopAD},
	{plain: FunctionValues, twin: FunctionValuesAD},
	{plain: Recursion, twin: RecursionAD},
	{plain: Variadics, twin: VariadicsAD},
	{plain: SeveralResults, twin: SeveralResultsAD},
	{plain: CallOrder, twin: CallOrderAD},
	{plain: Defer, twin: DeferAD},
	{plain: DeferredMethod, twin: DeferredMethodAD},
	{plain: Recover, twin: RecoverAD},
	{plain: RecoverMidway, twin: RecoverMidwayAD},
	{plain: Errors, twin: ErrorsAD},
	{plain: Names, twin: NamesAD},

	{plain: Branches, twin: BranchesAD},
	{plain: Switches, twin: SwitchesAD},
	{plain: SwitchOnNumber, twin: SwitchOnNumberAD},
	{plain: Labels, twin: LabelsAD},
	{plain: AwkwardPlaces, twin: AwkwardPlacesAD},
	{plain: Goto, twin: GotoAD},
	{plain: Newton, twin: NewtonAD},
	{plain: RangeOverMemory, twin: RangeOverMemoryAD},
	{plain: RangeIntoPlaces, twin: RangeIntoPlacesAD},
	{plain: RangeOverPassives, twin: RangeOverPassivesAD},
	{plain: RangeOverFunctions, twin: RangeOverFunctionsAD},
	{plain: RangeOverLibraryIterators, twin: RangeOverLibraryIteratorsAD},

	{plain: Pointers, twin: PointersAD},
	{plain: AliasedPointers, twin: AliasedPointersAD},
	{plain: OverlappingSlices, twin: OverlappingSlicesAD},
	{plain: Overwriting, twin: OverwritingAD},
	{plain: TupleAssignment, twin: TupleAssignmentAD},
	{plain: IndexEvaluatedOnce, twin: IndexEvaluatedOnceAD},
	{plain: Append, twin: AppendAD},
	{plain: CopyAndClear, twin: CopyAndClearAD},
	{plain: MinAndMax, twin: MinAndMaxAD},
	{plain: ArrayConversions, twin: ArrayConversionsAD},
	{plain: Matrices, twin: MatricesAD},
	{plain: Maps, twin: MapsAD},
	{plain: MapsOfAggregates, twin: MapsOfAggregatesAD},

	{plain: ReadVariables, twin: ReadVariablesAD},
	{plain: WriteVariables, twin: WriteVariablesAD},
	{plain: StoreThroughInterface, twin: StoreThroughInterfaceAD},
	{plain: TableBesideInputs, twin: TableBesideInputsAD},
	{plain: Registries, twin: RegistriesAD},

	{plain: RuleByName, twin: RuleByNameAD},
	{plain: RuleByDirective, twin: RuleByDirectiveAD},
	{plain: RuleThatWrites, twin: RuleThatWritesAD},
	{plain: RuleAsValue, twin: RuleAsValueAD},

	{plain: Trigonometric, twin: TrigonometricAD},
	{plain: InverseTrigonometric, twin: InverseTrigonometricAD},
	{plain: Hyperbolic, twin: HyperbolicAD},
	{plain: Exponentials, twin: ExponentialsAD},
	{plain: Logarithms, twin: LogarithmsAD},
	{plain: Powers, twin: PowersAD},
	{plain: ErrorFunctions, twin: ErrorFunctionsAD},
	{plain: GammaFunctions, twin: GammaFunctionsAD},
	{plain: BesselFunctions, twin: BesselFunctionsAD},
	{plain: Kinks, twin: KinksAD},
	{plain: Remainders, twin: RemaindersAD},
	{plain: Steps, twin: StepsAD},
	{plain: ComplexPolar, twin: ComplexPolarAD},
	{plain: ComplexPowers, twin: ComplexPowersAD},
	{plain: ComplexTrigonometric, twin: ComplexTrigonometricAD},
	{plain: ComplexHyperbolic, twin: ComplexHyperbolicAD},

	{plain: SlicesSort, twin: SlicesSortAD},
	{plain: SlicesOfStructs, twin: SlicesOfStructsAD},
	{plain: SlicesSearch, twin: SlicesSearchAD},
	{plain: SlicesEdit, twin: SlicesEditAD},
	{plain: SortFloats, twin: SortFloatsAD},
	{plain: SortByCallback, twin: SortByCallbackAD},
	{plain: Compare, twin: CompareAD},

	{plain: FloatsInPlace, twin: FloatsInPlaceAD},
	{plain: FloatsToDestination, twin: FloatsToDestinationAD},
	{plain: FloatsReductions, twin: FloatsReductionsAD},
	{plain: FloatsNorms, twin: FloatsNormsAD},
	{plain: FloatsSpans, twin: FloatsSpansAD},
	{plain: FloatsSearch, twin: FloatsSearchAD},
	{plain: FloatsComparisons, twin: FloatsComparisonsAD},

	{plain: PrintNumbers, twin: PrintNumbersAD},
	{plain: PrintAggregates, twin: PrintAggregatesAD},
	{plain: Logging, twin: LoggingAD},

	{plain: ForeignStructs, twin: ForeignStructsAD},
	{plain: ForeignEmbedding, twin: ForeignEmbeddingAD},
	{plain: ForeignInterfaces, twin: ForeignInterfacesAD},
	{plain: ForeignGenerics, twin: ForeignGenericsAD},

	{plain: Preaccumulation, twin: PreaccumulationAD},
	{plain: ParallelLoops, twin: ParallelLoopsAD},
	{plain: StraightRegions, twin: StraightRegionsAD},
	{plain: SumsInRegions, twin: SumsInRegionsAD},
	{plain: LongSum, twin: LongSumAD},
	{plain: LoopsThatAreNoSums, twin: LoopsThatAreNoSumsAD},
	{plain: GoStatements, twin: GoStatementsAD},
	{plain: Channels, twin: ChannelsAD},
	{plain: Groups, twin: GroupsAD},

	{plain: Float32, twin: Float32AD, tolerance: 1e-6, gradient: func(x numbers) numbers {
		a, b := x[0], x[1]
		return numbers{b*b/3 + 2*a*b, 2*a*b/3 + a*a, math.Sin(x[3]), x[2] * math.Cos(x[3])}
	}},

	{plain: PassiveFunction, twin: PassiveFunctionAD, at: numbers{2, 3, 5}, gradient: is(6, 0, 1)},
	{plain: PassiveField, twin: PassiveFieldAD, at: numbers{2, 3, 5}, gradient: is(45, 30, 0)},
	{plain: PassiveVariable, twin: PassiveVariableAD, at: numbers{2, 3}, gradient: is(0, 6)},
	{plain: PassiveStatement, twin: PassiveStatementAD, at: numbers{2, 3, 5}, gradient: is(3, 2, 6)},
	{plain: PassiveStore, twin: PassiveStoreAD, at: numbers{2, 3, 5}, gradient: is(1, 0, 6)},
	{plain: PassiveClone, twin: PassiveCloneAD, at: numbers{2, 3}, gradient: is(0, 2)},
	{plain: PassiveLoop, twin: PassiveLoopAD, at: numbers{1, 2, 2, 1}, gradient: is(0, 0, 0, 0.1)},

	{plain: FractionalPower, twin: FractionalPowerAD, at: numbers{0}, gradient: is(0)},
	{plain: ActiveExponent, twin: ActiveExponentAD, at: numbers{-3, 2}, gradient: is(-6, undefined)},
	{plain: ActiveExponent, twin: ActiveExponentAD, at: numbers{0, 2}, gradient: is(0, 0)},
	{plain: ZerothPower, twin: ZerothPowerAD, at: numbers{0}, gradient: is(1)},
	{plain: UnusedQuotient, twin: UnusedQuotientAD, at: numbers{1, 0}, gradient: is(2, 0)},
	{plain: UnusedQuotient, twin: UnusedQuotientAD, at: numbers{1, 2}},
	{plain: UnusedStoredQuotient, twin: UnusedStoredQuotientAD, at: numbers{1, 0}, gradient: is(2, 0)},
	{plain: UnchosenRoot, twin: UnchosenRootAD, at: numbers{0, 1}, gradient: is(0, 1)},
	{plain: ProductOfRoots, twin: ProductOfRootsAD, at: numbers{0}, gradient: is(0)}, // zero times infinity
	{plain: AngleToInfinity, twin: AngleToInfinityAD, at: numbers{2}, gradient: is(1)},
	{plain: InfiniteSlope, twin: InfiniteSlopeAD, at: numbers{1, 0}, gradient: is(1, math.Inf(1))},
	{plain: SingularRegion, twin: SingularRegionAD, at: numbers{0, 0}, gradient: is(0, 1)},
	{plain: SingularSum, twin: SingularSumAD, at: numbers{0, 0}, gradient: is(0, 1)},
	{plain: SaturatedTanh, twin: SaturatedTanhAD, at: numbers{800}, gradient: is(1)},
	{plain: HugeArguments, twin: HugeArgumentsAD, at: numbers{3e200, 4e200}, gradient: is(0.6, 0.8)},
	{plain: SquaredNorm, twin: SquaredNormAD, at: numbers{0, 0}, gradient: is(0, 0)},
	{plain: SquaredLibraryNorms, twin: SquaredLibraryNormsAD, at: numbers{0, 0}, gradient: is(0, 0)},
	{plain: Ties, twin: TiesAD, at: numbers{1, 1, 2, 2}, gradient: is(1.5, 1.5, 6, 6)},
	{plain: TieWithItself, twin: TieWithItselfAD, at: numbers{3, 1}, gradient: is(1, 0.5)},
	{plain: AbsoluteValue, twin: AbsoluteValueAD, at: numbers{0, 1}, gradient: is(0, 1)},
	{plain: Square, twin: SquareAD, at: numbers{0}, gradient: is(0)},
	{plain: SolutionSum, twin: SolutionSumAD, at: numbers{1, 0, 0, 1, 2, 5}, gradient: is(-2, -5, -2, -5, 1, 1)},
	{plain: SeededRule, twin: SeededRuleAD, at: numbers{2}, gradient: is(15)},
	{plain: BesselFunctions, twin: BesselFunctionsAD, at: numbers{0, 0, 0, 0}},          // where J₁(x)/x is 0/0
	{plain: FloatsReductions, twin: FloatsReductionsAD, at: numbers{0.5, 0, -0.3, 0.2}}, // a zero factor
}

func (r row) name() string {
	return strings.TrimPrefix(filepath.Ext(runtime.FuncForPC(reflect.ValueOf(r.plain).Pointer()).Name()), ".")
}

func TestTwins(t *testing.T) {
	for _, r := range table {
		t.Run(r.name(), func(t *testing.T) {
			if r.at != nil {
				r.check(t, r.at)
				return
			}
			for _, x := range points {
				r.check(t, x)
			}
		})
	}
}

func TestTwinSharesPassiveVariables(t *testing.T) {
	defer func(old float64) { gravity = old }(gravity)
	gravity = 1.62
	row{plain: ReadVariables, twin: ReadVariablesAD}.check(t, points[0])

	lastResidual = 0
	_, _, err := backflow.Gradient(PassiveVariableAD, numbers{2, 3})
	require.NoError(t, err)
	assert.Equal(t, 6.0, lastResidual)

	_, _, err = backflow.Gradient(StoreThroughInterfaceAD, numbers{3})
	require.NoError(t, err)
	assert.Equal(t, 9.0, warmStart)
}

func TestTableHasEveryFunction(t *testing.T) {
	files, err := filepath.Glob("*.go")
	require.NoError(t, err)
	directive := regexp.MustCompile(`(?m)^//ad:diff\nfunc (\w+)`)
	var marked, listed []string
	for _, file := range files {
		text, err := os.ReadFile(file)
		require.NoError(t, err)
		for _, match := range directive.FindAllStringSubmatch(string(text), -1) {
			marked = append(marked, match[1])
		}
	}
	for _, r := range table {
		listed = append(listed, r.name())
	}
	slices.Sort(listed)
	assert.ElementsMatch(t, marked, slices.Compact(listed))
}

func (r row) check(t *testing.T, x numbers) {
	r.checkWith(t, x, tape.Partials)
	r.checkWith(t, x, tape.Values)
}

func (r row) checkWith(t *testing.T, x numbers, taping tape.Taping) {
	transcript.Reset()
	wantAfter := slices.Clone(x)
	wantValue := r.plain(wantAfter)
	wantText := transcript.String()

	transcript.Reset()
	tp := tape.New(&tape.Options{Taping: taping})
	defer tp.Close()
	inputs := tp.Inputs(x)
	arguments := slices.Clip(slices.Clone(inputs))
	y := r.twin(tp, arguments)
	tp.Seed(y, 1)
	require.NoError(t, tp.Reverse(), "at %v with %v", x, taping)
	var after, gradient numbers
	for i, input := range inputs {
		after, gradient = append(after, arguments[i].Value()), append(gradient, tp.Adjoint(input))
	}
	value := y.Value()
	assert.Equal(t, wantText, transcript.String(), "output at %v", x)
	assert.InDelta(t, wantValue, value, 1e-13*(1+math.Abs(wantValue)), "value at %v", x)
	for i, want := range wantAfter {
		assert.InDelta(t, want, after[i], 1e-13*(1+math.Abs(want)), "x[%d] after the call at %v", i, x)
	}

	wantGradient, tolerance := differences(r.plain, x), 1e-9*(1+math.Abs(wantValue))
	if r.gradient != nil {
		wantGradient, tolerance = r.gradient(x), max(r.tolerance, 1e-14)
	}
	require.Len(t, gradient, len(wantGradient))
	for i, want := range wantGradient {
		switch {
		case math.IsNaN(want):
			assert.NotNil(t, r.gradient, "differences by x[%d] at %v are NaN", i, x)
		case math.IsInf(want, 0):
			assert.Equal(t, want, gradient[i], "derivative by x[%d] at %v", i, x)
		default:
			assert.InDelta(t, want, gradient[i], tolerance*(1+math.Abs(want)), "derivative by x[%d] at %v", i, x)
		}
	}
}

// differences returns central differences of sixth order.
func differences(f func(numbers) float64, x numbers) numbers {
	const h = 1.0 / (1 << 13)
	gradient := make(numbers, len(x))
	for i := range x {
		across := func(step float64) float64 {
			above, below := slices.Clone(x), slices.Clone(x)
			above[i] += step
			below[i] -= step
			return f(above) - f(below)
		}
		gradient[i] = (45*across(h) - 9*across(2*h) + across(3*h)) / (60 * h)
	}
	return gradient
}
