package results

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"
)

// A Status says what a point's samples are worth.
type Status string

const (
	Pending   Status = "pending" // no run yet
	Partial   Status = "partial" // some of its runs
	OK        Status = "ok"
	Failed    Status = "failed"
	Mismatch  Status = "mismatch"  // another objective or gradient than the reference's
	Unchecked Status = "unchecked" // a peer's, with nothing of ours to compare
)

// Tolerance is the relative difference up to which objectives and gradients agree.
const Tolerance = 1e-9

// Timed reports whether the point's figures may be shown.
func (p *Point) Timed() bool { return p.Status == OK || p.Status == Partial }

// Judge sets every point's status. Points of one problem must agree in every run with the
// first run of ours.
func (r *Results) Judge() {
	all := r.Select(func(*Point) bool { return true })
	for _, group := range Group(all, problemOf) {
		var reference *Point
		if i := slices.IndexFunc(group, func(p *Point) bool { return p.Program == Ours && len(p.Samples) > 0 }); i >= 0 {
			reference = group[i]
		}
		for _, p := range group {
			p.judge(reference)
		}
	}
}

// problemOf is equal for points that compute the same gradient.
func problemOf(p *Point) string {
	key := fmt.Sprintf("%s %q %d", p.Case, p.Args, p.Sweeps)
	if p.Case == "euler" { // whose preconditioner depends on the layout
		key += " " + p.Layout.String()
	}
	return key
}

func (p *Point) judge(reference *Point) {
	p.Differs = ""
	for _, s := range p.Samples {
		if reference != nil {
			p.Differs = cmp.Or(p.Differs, differences(s, reference))
		}
	}
	switch {
	case p.Differs != "":
		p.Status = Mismatch
	case p.Failure != "":
		p.Status = Failed
	case len(p.Samples) == 0:
		p.Status = Pending
	case reference == nil:
		p.Status = Unchecked
	case len(p.Samples) < p.Runs:
		p.Status = Partial
	default:
		p.Status = OK
	}
}

func differences(got Sample, reference *Point) string {
	want := reference.Samples[0]
	var found []string
	for _, key := range gradientKeys {
		scale := math.Abs(want[key])
		if key == "gradient_sum" { // which may cancel to nothing
			scale = max(scale, want["gradient_norm"])
		}
		if !(math.Abs(got[key]-want[key]) <= Tolerance*scale) {
			found = append(found, fmt.Sprintf("%s is %.12g, not %.12g", key, got[key], want[key]))
		}
	}
	if found == nil {
		return ""
	}
	return fmt.Sprintf("%s as in the first run of %s", strings.Join(found, "; "), reference)
}

// Remark returns why a point is not timed, or not fully.
func (p *Point) Remark() string {
	switch p.Status {
	case Mismatch:
		return p.Differs
	case Unchecked:
		return "there is no result of ours to compare it with"
	case Partial:
		return fmt.Sprintf("%d of %d runs", len(p.Samples), p.Runs)
	}
	return p.Failure
}
