package bench

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"time"

	"github.com/backflow-ad/backflow/bench/internal/launch"
	"github.com/backflow-ad/backflow/bench/internal/results"
)

var errInterrupted = errors.New("interrupted; the same command resumes")

// A measurement runs what is left of some points, and saves them after every run.
type measurement struct {
	*results.Results
	patience
	path   string
	site   *launch.Site
	stderr io.Writer

	start    time.Time
	runs     int                    // so far
	warm     map[*results.Point]int // warm-ups so far
	verified map[string]os.FileInfo // of each program and mesh, when its digest was last right
}

func (m *measurement) run(ctx context.Context) error {
	m.start, m.warm, m.verified = time.Now(), map[*results.Point]int{}, map[string]os.FileInfo{}
	for i := range m.Points {
		if m.retry {
			m.Points[i].Failure = ""
		}
	}
	announce(m.Results, m.stderr)
	if runsLeft(m.Results, nil) > 0 {
		m.Machines = append(m.Machines, m.site.Machine)
	}
	if err := m.Save(m.path); err != nil {
		return err
	}
	// Points that are compared take turns, so a slow spell of the machine falls on all of them.
	all := m.Select(func(*results.Point) bool { return true })
	for _, rivals := range results.Group(all, func(p *results.Point) [3]string { return [3]string{string(p.Study), p.Case, p.Problem} }) {
		for round := range rivals[0].Runs {
			for _, p := range rivals {
				for !p.Finished() && len(p.Samples) <= round {
					if err := m.once(ctx, p); err != nil {
						return err
					}
				}
			}
		}
	}
	return nil
}

// runsLeft counts warm-ups too, but for those that are done.
func runsLeft(r *results.Results, warm map[*results.Point]int) (n int) {
	for _, p := range r.Select(func(p *results.Point) bool { return !p.Finished() }) {
		n += p.Warmups - warm[p] + p.Runs - len(p.Samples)
	}
	return n
}

// once makes a point's next run. Its failure is recorded; an error ends the study.
func (m *measurement) once(ctx context.Context, p *results.Point) error {
	program := m.Program(p.Program)
	if err := m.verify(program.Path, program.SHA256); err != nil {
		return err
	}
	for _, mesh := range m.Settings.Meshes {
		if mesh.SHA256 != "" && p.Case == "euler" && p.Problem == mesh.Name {
			if err := m.verify(mesh.Name, mesh.SHA256); err != nil {
				return err
			}
		}
	}
	output, err := launch.Run(ctx, m.site.Command(p, program.Path), m.timeout)
	if err != nil { // a batch system signals all processes at once, and the child may be first
		select {
		case <-ctx.Done():
			return errInterrupted
		case <-time.After(50 * time.Millisecond):
		}
	}
	var sample results.Sample
	if err == nil {
		sample, err = results.ParseSample(output, p.Layout)
	}
	var outcome string
	switch {
	case err != nil:
		p.Failure, outcome = err.Error(), "FAILED: "+err.Error()
	case m.warm[p] < p.Warmups:
		m.warm[p]++
		outcome = "warm-up"
	default:
		p.Samples = append(p.Samples, sample)
		outcome = fmt.Sprintf("run %d, record %.3g s, sweep %.3g s", len(p.Samples), sample["record_s"], sample["reverse_s"])
	}
	if err := m.Save(m.path); err != nil {
		return err
	}
	if p.Status == results.Mismatch {
		outcome = "MISMATCH: " + p.Differs
	}
	m.runs++
	say(m.stderr, "[%d/%d, %v] %s: %s", m.runs, m.runs+runsLeft(m.Results, m.warm), time.Since(m.start).Round(time.Second), p, outcome)
	return nil
}

// verify notices a program that is rebuilt, or a mesh that is replaced, while the study runs.
func (m *measurement) verify(path, sha256 string) error {
	now, err := os.Stat(path)
	if err != nil {
		return err
	}
	if then := m.verified[path]; then != nil && os.SameFile(then, now) && then.ModTime().Equal(now.ModTime()) && then.Size() == now.Size() {
		return nil
	}
	digest, err := launch.Digest(path)
	if err == nil && digest != sha256 {
		return fmt.Errorf("%s has changed since the study began; put the old one back, or choose another -out", path)
	}
	m.verified[path] = now
	return err
}
