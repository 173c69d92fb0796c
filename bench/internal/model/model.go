// Package model estimates the Euler adjoint's times on more cores than were at hand.
//
// The busiest rank sets the pace. It computes for as long as its edges take at the
// measured rate, and then exchanges its halo; nothing overlaps.
package model

import (
	"cmp"
	"errors"
	"fmt"
	"math"

	"github.com/backflow-ad/backflow/bench/internal/results"
)

// The nodes and the large mesh are those of the Local adjoints paper.
const (
	NodeCores   = 24
	Team        = 12 // workers of a hybrid rank
	LargePoints = 8.3e6
)

// What one iteration of the solver sends, and so one sweep.
const (
	Exchanges  = 3 // of coordinates, flow and stencils, each with one message to every neighbour
	Reductions = 1 // of the forces
)

// Layouts returns those that are modelled: hybrid and MPI-only, from 192 to 768 cores.
func Layouts() (all []results.Layout) {
	for _, workers := range []int{Team, 1} {
		for cores := 192; cores <= 768; cores *= 2 {
			all = append(all, results.Layout{Ranks: cores / workers, Workers: workers})
		}
	}
	return all
}

// Work is what was measured on one rank.
type Work struct {
	Points, Edges float64
	Record, Sweep float64 // seconds of one core, for each edge
	TapeBytes     float64 // for each edge
	Workers       int     // that were busy as the times were taken
}

// A Volume is the load of the busiest rank.
type Volume struct{ Edges, HaloPoints, Neighbors, Bytes float64 }

// A Row is the estimate for one layout.
type Row struct {
	results.Layout
	Volume
	Record, Sweep float64 // seconds, with the messages
	Messages      float64 // seconds, in either
	TapeBytes     float64 // of all ranks, as if each were the busiest
}

// A Model has the measurements that estimates are made from.
type Model struct {
	Work
	Network results.Network
	volumes map[int]Volume // by ranks
}

// New collects them from the points of the model's study.
func New(r *results.Results) (*Model, error) {
	m := &Model{Network: r.Network, volumes: map[int]Volume{}}
	var serial, team *results.Point
	for _, p := range r.Of(results.Model) {
		v := Volume{p.Median("rank_edges"), p.Median("rank_halo_points"), p.Median("rank_neighbors"), p.Median("rank_message_bytes")}
		switch {
		case !p.Timed():
		case p.Layout == results.Serial:
			serial = p
		case p.Ranks == 1 && !p.Oversubscribed:
			team = p
		case p.Ranks > 1 && !math.IsNaN(v.Edges+v.HaloPoints+v.Neighbors+v.Bytes):
			m.volumes[p.Ranks] = v
		}
	}
	if serial == nil || len(m.volumes) == 0 {
		return nil, errors.New("it needs the run on one core, and one on many ranks")
	}
	m.Points, m.Edges = serial.Median("points"), serial.Median("edges")
	if !(m.Points > 0 && m.Edges > 0) {
		return nil, fmt.Errorf("%s has not reported its points and edges", serial)
	}
	m.TapeBytes = serial.Median("tape_bytes") / m.Edges
	// Cores slow each other down, so the rate is that of the fullest run. It serves
	// ranks and workers alike: a few workers tell too little of a dozen.
	busy := cmp.Or(team, serial)
	m.Workers = busy.Workers
	perEdge := float64(m.Workers) / m.Edges
	m.Record, m.Sweep = busy.Median("record_s")*perEdge, busy.Median(results.Sweep)*perEdge
	return m, nil
}

// Rows returns the estimates for a mesh like the measured one, with so many points.
func (m *Model) Rows(points float64) (rows []Row) {
	// A part's inside grows with the mesh, and what is at its surface with the power 2/3.
	inside := points / m.Points
	surface := math.Pow(inside, 2.0/3)
	for _, l := range Layouts() {
		v, ok := m.volumes[l.Ranks]
		if !ok {
			continue
		}
		share := m.Edges / float64(l.Ranks)
		v = Volume{share*inside + (v.Edges-share)*surface, v.HaloPoints * surface, v.Neighbors, v.Bytes * surface}
		// Every message is taken to leave the node, whose ranks share its link.
		messages := m.Network.Latency*(Exchanges*v.Neighbors+Reductions*2*math.Ceil(math.Log2(float64(l.Ranks)))) +
			v.Bytes*float64(NodeCores/l.Workers)/m.Network.Bandwidth
		each := v.Edges / float64(l.Workers)
		rows = append(rows, Row{l, v, m.Record*each + messages, m.Sweep*each + messages, messages, m.TapeBytes * v.Edges * float64(l.Ranks)})
	}
	return rows
}
