// Package errorplot draws a report of package verify. It stands apart so that
// tests which only verify need not compile a plotting library. As everywhere, the destination
// comes first.
package errorplot

import (
	"bytes"
	"errors"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"strings"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/plotutil"
	"gonum.org/v1/plot/vg"

	"github.com/backflow-ad/backflow/verify"
)

// Save plots the errors of differences against the step. For a right derivative the central
// one makes a V, and for a wrong one it is flat. The file's extension is png, svg or pdf.
func Save(path string, r *verify.Report) error {
	var central, oneSided plotter.XYs
	scale := 0.0
	for _, d := range r.Differences {
		if d.Error > 0 {
			scale = math.Abs((d.Forward+d.Backward)/2-r.Adjoint) / d.Error
		}
	}
	add := func(points *plotter.XYs, step, err float64) {
		if err*0 == 0 {
			*points = append(*points, plotter.XY{X: step, Y: max(err, 1e-17)})
		}
	}
	for _, d := range r.Differences {
		add(&central, d.Step, d.Error)
		add(&oneSided, d.Step, d.Remainder/d.Step/scale)
	}
	if len(central) == 0 {
		return errors.New("errorplot: the report has no finite errors")
	}
	p := plot.New()
	p.Title.Text, p.X.Label.Text, p.Y.Label.Text = "Differences against the adjoint", "Step", "Relative error"
	p.X.Scale, p.X.Tick.Marker = plot.LogScale{}, plot.LogTicks{Prec: 1}
	p.Y.Scale, p.Y.Tick.Marker = plot.LogScale{}, plot.LogTicks{Prec: 1}
	p.Add(plotter.NewGrid())
	if err := plotutil.AddLinePoints(p, "Central", central, "One-sided: the Taylor test", oneSided); err != nil {
		return err
	}
	p.Y.Min, p.Y.Max, p.X.Min, p.X.Max = p.Y.Min/10, p.Y.Max*10, p.X.Min/2, p.X.Max*2
	p.Legend.Top, p.Legend.Left = true, true

	// Plot.Save would empty the file before it looks at the extension.
	picture, err := p.WriterTo(7*vg.Inch, 4.5*vg.Inch, strings.ToLower(strings.TrimPrefix(filepath.Ext(path), ".")))
	var data bytes.Buffer
	if err == nil {
		_, err = picture.WriteTo(&data)
	}
	if err != nil {
		return fmt.Errorf("errorplot: %s: %w", path, err)
	}
	return os.WriteFile(path, data.Bytes(), 0o666)
}
