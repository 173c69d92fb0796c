// Package rules says what the generator knows about library functions, other
// than by their models.
package rules

import (
	"slices"
	"strings"
)

// A Formula gives the derivatives of a function's first result, one for each
// parameter. In them $a, $b and $c are the arguments and $v is that result.
// An empty one is zero.
type Formula []string

// Derivatives returns the formula of the function with this full name.
func Derivatives(name string) (Formula, bool) {
	if short, ok := strings.CutPrefix(name, module+"/twin/"); ok {
		f, ok := partials[short]
		return f, ok
	}
	if short, ok := strings.CutPrefix(name, "math/cmplx."); ok {
		f, ok := holomorphic[short]
		return f, ok
	}
	short, ok := strings.CutPrefix(name, "math.")
	f, found := elementary[short]
	return f, ok && found
}

// Adding 0 turns −0 into 0, where the derivative is from the right.
var elementary = map[string]Formula{
	"Abs":         {"abi.Sign($a)"},
	"Acos":        {"-1 / math.Sqrt((1-$a)*(1+$a))"},
	"Acosh":       {"1 / (math.Sqrt($a-1) * math.Sqrt($a+1))"},
	"Asin":        {"1 / math.Sqrt((1-$a)*(1+$a))"},
	"Asinh":       {"1 / math.Hypot($a, 1)"},
	"Atan":        {"1 / (1 + $a*$a)"},
	"Atan2":       {"abi.Times($b/math.Hypot($a, $b), 1/math.Hypot($a, $b))", "abi.Times(-$a/math.Hypot($a, $b), 1/math.Hypot($a, $b))"},
	"Atanh":       {"1 / ((1 - $a) * (1 + $a))"},
	"Cbrt":        {"1 / (3 * $v * $v)"},
	"Copysign":    {"abi.Sign($a) * abi.Sign($v)", ""},
	"Cos":         {"-math.Sin($a)"},
	"Cosh":        {"math.Sinh($a)"},
	"Dim":         {"abi.Step($a, $b)", "-abi.Step($a, $b)"},
	"Erf":         {"2 / math.SqrtPi * math.Exp(-$a*$a)"},
	"Erfc":        {"-2 / math.SqrtPi * math.Exp(-$a*$a)"},
	"Erfcinv":     {"-math.SqrtPi / 2 * math.Exp($v*$v)"},
	"Erfinv":      {"math.SqrtPi / 2 * math.Exp($v*$v)"},
	"Exp":         {"$v"},
	"Exp2":        {"math.Ln2 * $v"},
	"Expm1":       {"math.Exp($a)"},
	"FMA":         {"$b", "$a", "1"},
	"Gamma":       {"$v * abi.Polygamma(0, $a)"},
	"Hypot":       {"abi.Share($a, $v)", "abi.Share($b, $v)"},
	"J0":          {"-math.J1($a)"},
	"J1":          {"(math.J0($a) - math.Jn(2, $a)) / 2"},
	"Jn":          {"", "(math.Jn($a-1, $b) - math.Jn($a+1, $b)) / 2"},
	"Ldexp":       {"math.Ldexp(1, $b)", ""},
	"Lgamma":      {"abi.Polygamma(0, $a)"},
	"Log":         {"1 / ($a + 0)"},
	"Log10":       {"math.Log10E / ($a + 0)"},
	"Log1p":       {"1 / (1 + $a)"},
	"Log2":        {"math.Log2E / ($a + 0)"},
	"Max":         {"abi.Step($a, $b)", "abi.Step($b, $a)"},
	"Min":         {"abi.Step($b, $a)", "abi.Step($a, $b)"},
	"Mod":         {"1", "math.Round(($v - $a) / $b)"},
	"Nextafter":   {"1", ""},
	"Nextafter32": {"1", ""},
	"Pow":         {"abi.PowBase($a, $b, $v)", "abi.Times($v, math.Log($a))"},
	"Remainder":   {"1", "math.Round(($v - $a) / $b)"},
	"Sin":         {"math.Cos($a)"},
	"Sinh":        {"math.Cosh($a)"},
	"Sqrt":        {"0.5 / ($v + 0)"},
	"Tan":         {"1 + $v*$v"},
	"Tanh":        {"1 / (math.Cosh($a) * math.Cosh($a))"},
	"Y0":          {"-math.Y1($a)"},
	"Y1":          {"(math.Y0($a) - math.Yn(2, $a)) / 2"},
	"Yn":          {"", "(math.Yn($a-1, $b) - math.Yn($a+1, $b)) / 2"},
}

// The inverse functions go by their own value, which settles the branch.
var holomorphic = map[string]Formula{
	"Acos":  {"-1 / cmplx.Sin($v)"},
	"Acosh": {"1 / cmplx.Sinh($v)"},
	"Asin":  {"1 / cmplx.Cos($v)"},
	"Asinh": {"1 / cmplx.Cosh($v)"},
	"Atan":  {"1 / (1 + $a*$a)"},
	"Atanh": {"1 / ((1 - $a) * (1 + $a))"},
	"Cos":   {"-cmplx.Sin($a)"},
	"Cosh":  {"cmplx.Sinh($a)"},
	"Cot":   {"-1 - $v*$v"},
	"Exp":   {"$v"},
	"Log":   {"1 / $a"},
	"Log10": {"math.Log10E / $a"},
	"Pow":   {"abi.TimesComplex($b, cmplx.Pow($a, $b-1))", "abi.TimesComplex($v, cmplx.Log($a))"},
	"Sin":   {"cmplx.Cos($a)"},
	"Sinh":  {"cmplx.Cosh($a)"},
	"Sqrt":  {"0.5 / $v"},
	"Tan":   {"1 + $v*$v"},
	"Tanh":  {"1 - $v*$v"},
}

// The functions that the formulas call have formulas too, for the higher orders.
var partials = map[string]Formula{
	"abi.Times":        {"$b", "$a"},
	"abi.PowBase":      {"abi.Times($b, abi.PowBase($a, $b-1, math.Pow($a, $b-1)))", "math.Pow($a, $b-1) + abi.Times($v, math.Log($a))", ""},
	"abi.Share":        {"1 / $b", "abi.Times(-$v, 1/$b)"},
	"abi.Polygamma":    {"", "abi.Polygamma($a+1, $b)"},
	"abi.TimesComplex": {"$b", "$a"},
	"abi.Max":          elementary["Max"],
	"abi.Min":          elementary["Min"],
}

// Partial reports whether a function is one of the runtime's that twins compute partials with.
func Partial(name string) bool {
	_, ok := Derivatives(name)
	return strings.HasPrefix(name, module) && (ok || Flat(name))
}

// in reports whether name is one of the space-separated functions of a package.
func in(name, pkg, functions string) bool {
	short, ok := strings.CutPrefix(name, pkg+".")
	return ok && slices.Contains(strings.Fields(functions), short)
}

// Partly reports whether a function lacks a derivative at some arguments, and
// whether it has a kink at zero or is commonly part of one, as in a norm.
func Partly(name string) (partly, kink bool) {
	kink = in(name, "math", "Abs Sqrt Hypot")
	return kink || in(name, "math", "Cbrt Log Log2 Log10 Log1p Acos Asin Atanh Erfinv Acosh Erfcinv Gamma Lgamma Pow Atan2"), kink
}

// Flat reports whether a function's derivative is zero wherever it has one.
func Flat(name string) bool {
	return in(name, "math", "Ceil Floor Round RoundToEven Trunc Logb Ilogb IsNaN IsInf Signbit") ||
		in(name, "math/cmplx", "IsNaN IsInf") || in(name, "cmp", "Compare Less") ||
		in(name, abi, "Sign Step Passive") || in(name, module+"/twin", "Value")
}

// Prints reports whether a function turns its arguments into text.
func Prints(name string) bool {
	const logs = "Print Printf Println Fatal Fatalf Fatalln Panic Panicf Panicln"
	const records = "Debug Info Warn Error DebugContext InfoContext WarnContext ErrorContext Log With"
	return in(name, "fmt", "Print Printf Println Fprint Fprintf Fprintln Sprint Sprintf Sprintln Errorf Append Appendf Appendln") ||
		in(name, "log", logs) || in(name, "log.Logger", logs) ||
		in(name, "log/slog", records+" Float64 Any") || in(name, "log/slog.Logger", records) ||
		in(name, "strconv", "FormatFloat AppendFloat FormatComplex")
}

// Moves reports whether a function only moves elements about, and is done with
// its callbacks when it returns. It then works on twins as it is.
func Moves(name string) bool {
	return in(name, "sort", "Slice SliceStable SliceIsSorted Search Find") ||
		in(name, "slices", "Clone Reverse Insert Delete Replace Concat Repeat Grow Clip BinarySearchFunc CompactFunc CompareFunc "+
			"ContainsFunc DeleteFunc EqualFunc IndexFunc IsSortedFunc MaxFunc MinFunc SortFunc SortStableFunc") ||
		in(name, "maps", "Clone Copy DeleteFunc EqualFunc") || in(name, abi, "SortBy Each")
}

// Passes reports whether a function only calls back, and hands on values of any
// type. A tangent twin can then call it as it is.
func Passes(name string) bool {
	return twins[name] != "" || in(name, module+"/checkpoint", "Loop While Call Scratch") ||
		in(name, module+"/par", "Combine Team.For Team.Run Team.Try Worker.For Worker.Go Worker.Critical Worker.Locked Worker.Ordered Worker.Single")
}

// Copies reports whether a function that moves elements leaves them in other memory.
func Copies(name string) bool {
	return in(name, "slices", "Clone Concat Repeat") || in(name, "maps", "Clone Copy")
}

// Stores reports whether a method belongs to a container of the standard library.
func Stores(name string) bool {
	return strings.HasPrefix(name, "container/") || strings.HasPrefix(name, "sync")
}

// Twin returns the full name of a library function's hand-written twin, or "".
func Twin(name string) string {
	if twin := twins[name]; twin != "" {
		return abi + "." + twin
	}
	return ""
}

const module, errgroup = "github.com/backflow-ad/backflow", "golang.org/x/sync/errgroup"

const abi = module + "/twin/abi"

var twins = map[string]string{
	"sync.WaitGroup.Go": "WaitGroupGo", "sync.Once.Do": "OnceDo", errgroup + ".Group.Go": "GroupGo", errgroup + ".Group.TryGo": "GroupTryGo",
}

// Starts reports whether a function starts goroutines.
func Starts(name string) bool {
	return in(name, "sync", "WaitGroup.Go") || in(name, errgroup, "Group.Go Group.TryGo") ||
		in(name, module+"/par", "Combine Team.For Team.Sum Team.Product Team.Min Team.Max Team.Reduce Team.Run Team.Try Worker.Go")
}

// Untaped reports whether a method of a worker leaves its tape alone.
func Untaped(name string) bool {
	return in(name, module+"/par.Worker", "Index Workers Range Context Cancel")
}

// Synchronises reports whether a function waits for other goroutines.
func Synchronises(name string) bool {
	return in(name, "sync", "Mutex.Lock Mutex.TryLock RWMutex.Lock RWMutex.RLock RWMutex.TryLock RWMutex.TryRLock "+
		"Locker.Lock Cond.Wait WaitGroup.Wait Once.Do") || in(name, errgroup, "Group.Wait")
}

// Inert reports whether the interfaces of a package are never twins, because
// their values come from the library and carry no numbers.
func Inert(path string) bool {
	return slices.Contains(strings.Fields("context hash io io/fs log/slog math/rand math/rand/v2 net reflect sync testing"), path)
}
