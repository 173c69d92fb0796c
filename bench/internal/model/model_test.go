package model

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/backflow-ad/backflow/bench/internal/results"
)

func point(ranks, workers int, s results.Sample) results.Point {
	return results.Point{Study: results.Model, Status: results.OK, Layout: results.Layout{Ranks: ranks, Workers: workers}, Samples: []results.Sample{s}}
}

func TestAModelWorkedOutByHand(t *testing.T) {
	r := &results.Results{Network: results.Network{Latency: 1e-6, Bandwidth: 1e9}, Points: []results.Point{
		point(1, 1, results.Sample{"points": 1000, "edges": 1600, "record_s": 16, "reverse_s": 1.6, "tape_bytes": 16000}),
		point(1, 2, results.Sample{"record_s": 10, "reverse_s": 0.7}),
		point(16, 1, results.Sample{"rank_edges": 120, "rank_halo_points": 30, "rank_neighbors": 4, "rank_message_bytes": 5000}),
	}}
	m, err := New(r)
	require.NoError(t, err)
	rows := m.Rows(1000)
	require.Len(t, rows, 1)
	const latencies = (3*4 + 2*4) * 1e-6
	assert.Equal(t, results.Layout{Ranks: 16, Workers: 12}, rows[0].Layout)
	assert.InEpsilon(t, 2*10.0/1600*120/12+latencies+1e-5, rows[0].Record, 1e-12)
	assert.InEpsilon(t, 2*0.7/1600*120/12+latencies+1e-5, rows[0].Sweep, 1e-12)
	assert.InEpsilon(t, 19200, rows[0].TapeBytes, 1e-12)

	large := m.Rows(8000)[0] // twice as long each way
	assert.InEpsilon(t, 8*100+4*20, large.Edges, 1e-12)
	assert.InEpsilon(t, latencies+4e-5, large.Messages, 1e-12)

	r.Points[1].Oversubscribed = true
	m, err = New(r)
	require.NoError(t, err)
	assert.InEpsilon(t, 0.01, m.Record, 1e-12, "such a time says nothing of scaling")
	r.Points[0].Status = results.Mismatch
	_, err = New(r)
	assert.Error(t, err)
}
