// Package frozen is a user's code, with the twins that one release has written for it.
// Once that release is out, nothing in this directory changes.
package frozen

import (
	"github.com/backflow-ad/backflow/cluster"
	"github.com/backflow-ad/backflow/internal/compat/testdata/release0_1_0/shadow"
	"github.com/backflow-ad/backflow/tangent"
	"github.com/backflow-ad/backflow/tape"
)

// A Case is a function of any 40 positive numbers, and its twins. The tangent twins may be nil.
type Case = struct {
	Plain    func([]float64) float64
	AD       func(*tape.Tape, []tape.Real) tape.Real
	Tan      func([]tangent.Real) tangent.Real
	TanAD    func(*tape.Tape, []tangent.Of[tape.Real]) tangent.Of[tape.Real]
	ByValues bool // it has a loop that can be taped so
}

var Cases = map[string]Case{
	"Arities":     {Plain: Arities, AD: AritiesAD},
	"Functions":   {Plain: Functions, AD: FunctionsAD, Tan: FunctionsTan, TanAD: FunctionsTanAD},
	"Numbers":     {Plain: Numbers, AD: NumbersAD, Tan: NumbersTan},
	"Data":        {Plain: Data, AD: DataAD},
	"Variable":    {Plain: Variable, AD: VariableAD, Tan: VariableTan},
	"Passive":     {Plain: Passive, AD: PassiveAD, Tan: PassiveTan},
	"Rules":       {Plain: Rules, AD: RulesAD},
	"RuleTangent": {Plain: RuleTangent, AD: RuleTangentAD, Tan: RuleTangentTan},
	"Regions":     {Plain: Regions, AD: RegionsAD},
	"Goroutines":  {Plain: Goroutines, AD: GoroutinesAD},
	"Team":        {Plain: Team, AD: TeamAD},
	"Checkpoint":  {Plain: Checkpoint, AD: CheckpointAD},
	"Root":        {Plain: Root, AD: RootAD, Tan: RootTan},
	"Matrix":      {Plain: Matrix, AD: MatrixAD, Tan: MatrixTan},
	"Stencil":     {Plain: Stencil, AD: StencilAD, ByValues: true},
	"Kinks":       {Plain: Kinks, AD: KinksAD, ByValues: true},
	"Faces":       {Plain: Faces, AD: FacesAD, ByValues: true},
	"Masked":      {Plain: Masked, AD: MaskedAD, ByValues: true},
	"Periodic":    {Plain: Periodic, AD: PeriodicAD, ByValues: true},
	"Lifted": {
		Plain: func(x []float64) float64 { return Lifted(shadow.NewPair(2, 3), x) },
		AD:    func(t *tape.Tape, x []tape.Real) tape.Real { return LiftedAD(t, shadow.NewPair(2, 3), x) },
	},
	"Ranks": {
		Plain: func(x []float64) (y float64) {
			alone(func(c *cluster.Comm) { y = Ranks(c, x) })
			return y
		},
		AD: func(t *tape.Tape, x []tape.Real) (y tape.Real) {
			alone(func(c *cluster.Comm) { y = RanksAD(t, c, x) })
			return y
		},
		Tan: func(x []tangent.Real) (y tangent.Real) {
			alone(func(c *cluster.Comm) { y = RanksTan(c, x) })
			return y
		},
	},
}

func alone(f func(*cluster.Comm)) {
	if err := cluster.Run(1, func(c *cluster.Comm) error { f(c); return nil }); err != nil {
		panic(err)
	}
}
