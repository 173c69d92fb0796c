package source

import (
	"cmp"
	"fmt"
	"go/types"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

// tangentPath is the import path of package tangent.
const tangentPath = Module + "/tangent"

const (
	tapedSuffix = "AD"

	// Each order can make the code several times longer.
	maxOrder, maxLanes = 6, 64
)

// A Mode is a kind of twin. One run of the passes writes those of one mode.
type Mode struct {
	Suffix string // of the twins' names
	Lanes  int    // of a vector tangent, or 0
	Order  int    // of a tangent twin: 1 for that of plain code, 2 for that of such a twin
}

// Taped reports whether the twins record a tape, rather than compute tangents.
func (m Mode) Taped() bool { return m.Suffix == tapedSuffix }

var (
	suffixPattern = regexp.MustCompile(`^(Tan([1-9][0-9]{0,8})?)*(AD)?$`)
	tangentName   = regexp.MustCompile(`Tan[0-9]*$`)
	stepPattern   = regexp.MustCompile(`Tan[0-9]*|AD`)
)

// TwinName reports whether a name ends as that of a twin does.
func TwinName(name string) bool {
	return strings.HasSuffix(name, tapedSuffix) || tangentName.MatchString(name)
}

// innermost returns the element of any unnamed pointers, slices, arrays, maps and channels.
func innermost(t types.Type) types.Type {
	for {
		container, ok := types.Unalias(t).(interface{ Elem() types.Type })
		if !ok {
			return types.Unalias(t)
		}
		t = container.Elem()
	}
}

// likeTangent reports whether t is an unnamed struct with the fields of a number in a
// tangent twin, or an unnamed container of those.
func likeTangent(t types.Type) bool {
	s, ok := innermost(t).(*types.Struct)
	return ok && s.NumFields() == 2 && slices.Contains([]string{"Value Tangent", "Re Im"}, s.Field(0).Name()+" "+s.Field(1).Name())
}

// Confusable reports whether one type may be the tangent twin of the other.
func Confusable(t, u types.Type) bool {
	number := func(t types.Type) bool {
		b, ok := innermost(t).(*types.Basic)
		return ok && b.Info()&(types.IsFloat|types.IsComplex) != 0
	}
	return number(t) && likeTangent(u) || likeTangent(t) && number(u)
}

// parseSuffix returns the steps in a word of //ad:diff, such as Tan and AD in TanAD.
func parseSuffix(word string) ([]Mode, error) {
	if !suffixPattern.MatchString(word) {
		return nil, fmt.Errorf("%s is not the suffix of a twin: want AD, Tan, Tan with a number of lanes, or several of them with AD last, as in TanAD", word)
	}
	var steps []Mode
	for _, suffix := range stepPattern.FindAllString(word, -1) {
		lanes, _ := strconv.Atoi(strings.TrimPrefix(suffix, "Tan")) // 0 if there is no number
		if steps = append(steps, Mode{Suffix: suffix, Lanes: lanes}); lanes > maxLanes || len(steps) > maxOrder {
			return nil, fmt.Errorf("%s is past the limits of %d lanes and order %d", word, maxLanes, maxOrder)
		}
	}
	return steps, nil
}

// modes returns those of the twins that f's directive asks for first.
func (f *Func) modes() (modes []Mode) {
	for _, steps := range f.suffixes {
		m := steps[0]
		if !m.Taped() {
			m.Order = f.File.order + 1
		}
		modes = append(modes, m)
	}
	return modes
}

// Further returns the words for the //ad:diff of the present twin of a root.
func (p *Program) Further(f *Func) (words []string) {
	for _, steps := range f.suffixes {
		if len(steps) > 1 && steps[0].Suffix == p.Suffix {
			word := ""
			for _, m := range steps[1:] {
				word += m.Suffix
			}
			words = append(words, word)
		}
	}
	slices.Sort(words)
	return slices.Compact(words)
}

// choose sets the first mode that is not done, and its roots. Tangent twins come
// first and by order, since the later modes read them as source.
func (p *Program) choose(done []Mode) {
	for _, f := range p.funcs {
		if suffix := tangentName.FindString(f.Object.Name()); suffix != "" && !f.File.Generated() {
			p.tangentSuffixes = append(p.tangentSuffixes, suffix)
		}
	}
	slices.Sort(p.tangentSuffixes)
	p.tangentSuffixes = slices.Compact(p.tangentSuffixes)

	var open []Mode
	for _, f := range p.Roots {
		open = append(open, slices.DeleteFunc(f.modes(), func(m Mode) bool { return m.Taped() || slices.Contains(done, m) })...)
	}
	p.Mode = Mode{Suffix: tapedSuffix}
	if len(open) > 0 {
		p.Mode = slices.MinFunc(open, func(a, b Mode) int { return cmp.Or(a.Order-b.Order, a.Lanes-b.Lanes) })
	}
	p.Roots = slices.DeleteFunc(p.Roots, func(f *Func) bool { return !slices.Contains(f.modes(), p.Mode) })
}
