package chart

import (
	"image/color"
	"math"
	"slices"
	"strconv"

	"gonum.org/v1/plot"
)

// A Scale says how an axis spreads its values.
type Scale int

const (
	Linear Scale = iota // from zero
	Log
	Counts // logarithmic, with ticks at the values themselves
)

// An Axis spans the marks of its chart.
type Axis struct {
	Label string
	Scale Scale
	Cover []float64 // further values, so that charts can share a range
}

// holds is false for what is unknown or absurd, as a peer may print it.
func (a Axis) holds(v float64) bool { return v < 1e30 && (v > 1e-30 || v == 0 && a.Scale == Linear) }

func (a Axis) apply(axis *plot.Axis, values []float64) {
	values = slices.DeleteFunc(slices.Concat(values, a.Cover), func(v float64) bool { return !a.holds(v) })
	slices.Sort(values)
	low, high := values[0], values[len(values)-1]
	var at []float64
	if a.Scale == Linear {
		axis.Min, axis.Max = 0, max(high*1.08, 1e-9)
		at = evenTicks(0, axis.Max)
	} else {
		margin := max(math.Pow(high/low, 0.08), 1.08)
		axis.Min, axis.Max, axis.Scale = low/margin, high*margin, plot.LogScale{}
		if at = logTicks(axis.Min, axis.Max); a.Scale == Counts {
			at = spaced(slices.Compact(values), math.Pow(axis.Max/axis.Min, 0.07))
		}
	}
	var ticks plot.ConstantTicks
	for _, v := range at {
		rounded, _ := strconv.ParseFloat(strconv.FormatFloat(v, 'g', 10, 64), 64)
		ticks = append(ticks, plot.Tick{Value: v, Label: strconv.FormatFloat(rounded, 'f', -1, 64)})
	}
	axis.Tick.Marker, axis.Tick.Length, axis.Padding = ticks, 3, 0
	axis.Color, axis.Tick.Color = color.Gray{Y: 110}, color.Gray{Y: 110}
	axis.Label.Text, axis.Label.Padding = a.Label, 4
	axis.Label.TextStyle.Font, axis.Tick.Label.Font = sans(9.5), sans(9)
}

// evenTicks returns up to seven round numbers at equal steps.
func evenTicks(low, high float64) (at []float64) {
	decade := math.Pow(10, math.Floor(math.Log10((high-low)/6)))
	var step float64
	for _, factor := range []float64{1, 2, 5, 10} {
		if step = factor * decade; (high-low)/step <= 6 {
			break
		}
	}
	for k := math.Ceil(low / step); k*step <= high; k++ {
		at = append(at, k*step)
	}
	return at
}

func logTicks(low, high float64) (at []float64) {
	if high/low < 6 {
		return evenTicks(low, high)
	}
	factors := []float64{1, 2, 5}
	if high/low > 500 {
		factors = factors[:1]
	}
	for e := math.Floor(math.Log10(low)); e <= math.Log10(high); e++ {
		for _, factor := range factors {
			if v := factor * math.Pow(10, e); low <= v && v <= high {
				at = append(at, v)
			}
		}
	}
	return at
}

// spaced leaves out the ascending values that are within a ratio of the next one that stays.
func spaced(values []float64, ratio float64) (at []float64) {
	for _, v := range slices.Backward(values) {
		if at == nil || at[0]/v >= ratio {
			at = slices.Insert(at, 0, v)
		}
	}
	return at
}
