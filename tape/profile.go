package tape

import (
	"context"
	"runtime/trace"

	"github.com/backflow-ad/backflow/internal/survey"
)

// A profiler is the watcher of a tape with Options.Profile.
type profiler struct {
	log   *survey.Log
	forks int64
}

var surveyKinds = [...]survey.Kind{
	statementEntry: survey.Statement, inputEntry: survey.Input, stripEntry: survey.Strip, externalEntry: survey.External,
}

func (p *profiler) saw(t *Tape, e entry) (skip int) {
	if e.operation {
		for _, run := range t.operation.arguments {
			if run.first != 0 {
				ids := survey.Span{Lo: uint32(run.first), Hi: uint32(run.first) + uint32(run.count)}
				p.log.Operands = append(p.log.Operands, survey.Operand{Span: ids, Result: t.next.id() - 1})
			}
		}
	}
	switch {
	case e.kind == externalEntry:
		s := survey.Sighting{Kind: survey.External, ID: t.next.id(), Steps: uint32(len(t.steps)), Link: int64(e.bytes)}
		if !e.operation || !p.log.SeeWithResults(s) {
			p.log.See(s)
		}
	case e.kind == stripEntry || e.count > 1 || p.log.Wants(e.first.id()):
		p.log.See(survey.Sighting{Kind: surveyKinds[e.kind], ID: e.first.id(), Count: uint32(e.count), Steps: uint32(len(t.steps))})
	}
	return p.log.Skip(t.next.id())
}

// A handover is the point at which a profiled tape has given work to another.
type handover struct {
	site *survey.Site
	link int64
}

func (t *Tape) handOver() (h handover) {
	if p := t.profiler; p != nil {
		p.forks++
		h.link = int64(t.index)<<40 | p.forks
		h.site = p.log.See(survey.Sighting{Kind: survey.Fork, ID: t.next.id(), Steps: uint32(len(t.steps)), Link: h.link})
		t.stop = t.next
	}
	return h
}

func (t *Tape) takeOver(h handover) {
	if p := t.profiler; p != nil {
		p.log.Start(survey.Sighting{ID: t.next.id(), Steps: uint32(len(t.steps)), Link: h.link}, h.site)
	}
}

// A nestedProfile is that of a nested recording at about its largest.
type nestedProfile struct {
	costs []survey.Cost
	bytes int64
}

// profileNested follows a measurement of the recording. It reads the tape only
// if that has grown by an eighth, or a growing one would be read every time.
func (n *nested) profileNested(bytes int64) {
	if n.tape.profiler == nil || bytes <= n.profile.bytes+n.profile.bytes/8 {
		return
	}
	if costs, err := internal.Survey(n.tape).Costs(); err == nil { // else the recording's own sweep reports it
		n.profile = nestedProfile{costs, bytes}
	}
}

// traceRecording begins a task of runtime/trace, which lasts until the first sweep.
// A region would have to end on the same goroutine, and within the user's own.
func (r *recording) traceRecording() {
	if r.endTrace(); trace.IsEnabled() && !r.inner {
		_, r.task = trace.NewTask(context.Background(), "backflow.recording")
	}
}

func (r *recording) endTrace() {
	if r.task != nil {
		r.task.End()
		r.task = nil
	}
}
