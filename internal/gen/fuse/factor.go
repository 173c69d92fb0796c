package fuse

import (
	"go/token"
	"math"
	"strconv"
	"strings"
)

// A Factor is a known number times, unless text is empty, a float64 expression.
type Factor struct {
	k    float64
	text string

	// wild says that it can be infinite where the value is finite, or zero where
	// the value it masks is not finite. Its products must be abi.Times.
	wild bool
}

// Constant returns the factor k, which must be finite.
func Constant(k float64) Factor { return Factor{k: k} }

// Polynomial returns a factor that is finite wherever the node's value is.
func Polynomial(text string) Factor { return Factor{k: 1, text: text} }

// Singular returns a factor about which nothing is known.
func Singular(text string) Factor { return Factor{k: 1, text: text, wild: true} }

// Negated returns −f.
func (f Factor) Negated() Factor {
	f.k = -f.k
	return f
}

func (f Factor) zero() bool { return f.k == 0 }

func (f Factor) String() string {
	k := strconv.FormatFloat(f.k, 'g', -1, 64)
	switch {
	case f.text == "":
		return k
	case f.k == 1:
		return f.text
	case f.k == -1:
		return "-" + Primary(f.text)
	}
	return k + "*" + Primary(f.text)
}

func (g *Graph) times(a, b Factor) Factor {
	p := Factor{k: a.k * b.k, wild: a.wild || b.wild}
	if size := math.Abs(p.k); !a.zero() && !b.zero() && (size < 1e-100 || size > 1e100) {
		// Folding could leave the range of float64 where the chain itself does not.
		p.k, p.text = 1, g.ABI+".Times("+a.String()+", "+b.String()+")"
		return p
	}
	switch {
	case a.text == "" || b.text == "":
		p.text = a.text + b.text
	case p.wild && g.Check == "":
		p.text = g.ABI + ".Times(" + a.text + ", " + b.text + ")"
	default:
		p.text = Primary(a.text) + "*" + Primary(b.text)
	}
	return p
}

// sum collects like terms.
func sum(factors []Factor) Factor {
	var terms []Factor
	index := map[string]int{}
	for _, f := range factors {
		if i, ok := index[f.text]; ok {
			terms[i].k, terms[i].wild = terms[i].k+f.k, terms[i].wild || f.wild
		} else {
			index[f.text], terms = len(terms), append(terms, f)
		}
	}
	var total Factor
	for _, f := range terms {
		switch {
		case f.zero():
		case total.zero():
			total = f
		case f.k < 0:
			total = Factor{1, total.String() + " - " + Primary(f.Negated().String()), total.wild || f.wild}
		default:
			total = Factor{1, total.String() + " + " + f.String(), total.wild || f.wild}
		}
	}
	return total
}

// Identifier reports whether code is a name.
func Identifier(code string) bool { return token.IsIdentifier(code) }

// Primary puts an expression in parentheses unless it binds as tightly as a name.
func Primary(code string) string {
	depth := 0
	for i := 0; i < len(code); i++ {
		switch c := code[i]; {
		case c == '"' || c == '\'' || c == '`':
			quoted, err := strconv.QuotedPrefix(code[i:])
			if err != nil {
				return "(" + code + ")"
			}
			i += len(quoted) - 1
		case c == '(' || c == '[' || c == '{':
			depth++
		case c == ')' || c == ']' || c == '}':
			depth--
		case depth == 0 && strings.IndexByte(" +-*/%&|^!<>=", c) >= 0:
			return "(" + code + ")"
		}
	}
	return code
}
