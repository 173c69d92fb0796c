package untaped

import (
	"github.com/backflow-ad/backflow/cluster"
	"github.com/backflow-ad/backflow/internal/convert"
	"github.com/backflow-ad/backflow/mpiad"
)

// Values and tangents travel in one message. As with the taped twins, the numbers
// of a call are active together, and a call without any stays plain.

// The generator replaces calls of these two by constants.
func twinLanes() int      { return 1 }
func inPassiveCode() bool { return false }

func wideComm(c *cluster.Comm) *cluster.Comm { return mpiad.Widen(c, twinLanes(), inPassiveCode()) }

func widenRequests(requests ...*cluster.Request) {
	for _, r := range requests {
		mpiad.Widen(r, twinLanes(), inPassiveCode())
	}
}

func fieldParts(room [][]float64, fields [][]float64) [][]float64 {
	for _, field := range fields {
		room = append(room, convert.Parts(field))
	}
	return room
}

// CommSend models cluster.Comm.Send.
//
//ad:model github.com/backflow-ad/backflow/cluster.Comm.Send
func CommSend(c *cluster.Comm, v []float64, to, tag int) {
	wideComm(c).Send(convert.Parts(v), to, tag)
}

// CommReceive models cluster.Comm.Receive.
//
//ad:model github.com/backflow-ad/backflow/cluster.Comm.Receive always
func CommReceive(c *cluster.Comm, v []float64, from, tag int) cluster.Status {
	return wideComm(c).Receive(convert.Parts(v), from, tag)
}

// CommSendReceive models cluster.Comm.SendReceive.
//
//ad:model github.com/backflow-ad/backflow/cluster.Comm.SendReceive always
func CommSendReceive(c *cluster.Comm, dst []float64, from int, src []float64, to, tag int) cluster.Status {
	return wideComm(c).SendReceive(convert.Parts(dst), from, convert.Parts(src), to, tag)
}

// CommSendMixed models cluster.Comm.SendMixed.
//
//ad:model github.com/backflow-ad/backflow/cluster.Comm.SendMixed
func CommSendMixed(c *cluster.Comm, v []float64, passive []byte, to, tag int) {
	wideComm(c).SendMixed(convert.Parts(v), passive, to, tag)
}

// CommReceiveMixed models cluster.Comm.ReceiveMixed.
//
//ad:model github.com/backflow-ad/backflow/cluster.Comm.ReceiveMixed always
func CommReceiveMixed(c *cluster.Comm, from, tag int) ([]float64, []byte, cluster.Status) {
	parts, passive, status := wideComm(c).ReceiveMixed(from, tag)
	return convert.Whole(parts), passive, status
}

// CommNewSend models cluster.Comm.NewSend.
//
//ad:model github.com/backflow-ad/backflow/cluster.Comm.NewSend always
func CommNewSend(c *cluster.Comm, v []float64, to, tag int) *cluster.Request {
	return wideComm(c).NewSend(convert.Parts(v), to, tag)
}

// CommNewReceive models cluster.Comm.NewReceive.
//
//ad:model github.com/backflow-ad/backflow/cluster.Comm.NewReceive always
func CommNewReceive(c *cluster.Comm, v []float64, from, tag int) *cluster.Request {
	return wideComm(c).NewReceive(convert.Parts(v), from, tag)
}

// CommStartSend models cluster.Comm.StartSend.
//
//ad:model github.com/backflow-ad/backflow/cluster.Comm.StartSend
func CommStartSend(c *cluster.Comm, v []float64, to, tag int) *cluster.Request {
	return wideComm(c).StartSend(convert.Parts(v), to, tag)
}

// CommStartReceive models cluster.Comm.StartReceive.
//
//ad:model github.com/backflow-ad/backflow/cluster.Comm.StartReceive always
func CommStartReceive(c *cluster.Comm, v []float64, from, tag int) *cluster.Request {
	return wideComm(c).StartReceive(convert.Parts(v), from, tag)
}

// RequestStart models cluster.Request.Start.
//
//ad:model github.com/backflow-ad/backflow/cluster.Request.Start always
func RequestStart(r *cluster.Request) {
	widenRequests(r)
	r.Start()
}

// RequestWait models cluster.Request.Wait.
//
//ad:model github.com/backflow-ad/backflow/cluster.Request.Wait always
func RequestWait(r *cluster.Request) {
	ClusterWaitAll(r)
}

// RequestTest models cluster.Request.Test.
//
//ad:model github.com/backflow-ad/backflow/cluster.Request.Test always
func RequestTest(r *cluster.Request) bool {
	return ClusterTestAll(r)
}

// ClusterWaitAny models cluster.WaitAny.
//
//ad:model github.com/backflow-ad/backflow/cluster.WaitAny always
func ClusterWaitAny(requests ...*cluster.Request) int {
	widenRequests(requests...)
	return cluster.WaitAny(requests...)
}

// ClusterTestAny models cluster.TestAny.
//
//ad:model github.com/backflow-ad/backflow/cluster.TestAny always
func ClusterTestAny(requests ...*cluster.Request) (int, bool) {
	widenRequests(requests...)
	return cluster.TestAny(requests...)
}

// ClusterWaitAll models cluster.WaitAll.
//
//ad:model github.com/backflow-ad/backflow/cluster.WaitAll always
func ClusterWaitAll(requests ...*cluster.Request) {
	widenRequests(requests...)
	cluster.WaitAll(requests...)
}

// ClusterTestAll models cluster.TestAll.
//
//ad:model github.com/backflow-ad/backflow/cluster.TestAll always
func ClusterTestAll(requests ...*cluster.Request) bool {
	widenRequests(requests...)
	return cluster.TestAll(requests...)
}

// CommBroadcast models cluster.Comm.Broadcast.
//
//ad:model github.com/backflow-ad/backflow/cluster.Comm.Broadcast
func CommBroadcast(c *cluster.Comm, v []float64, root int) {
	wideComm(c).Broadcast(convert.Parts(v), root)
}

// CommGather models cluster.Comm.Gather.
//
//ad:model github.com/backflow-ad/backflow/cluster.Comm.Gather
func CommGather(c *cluster.Comm, dst, src []float64, counts []int, root int) {
	wideComm(c).Gather(convert.Parts(dst), convert.Parts(src), counts, root)
}

// CommAllGather models cluster.Comm.AllGather.
//
//ad:model github.com/backflow-ad/backflow/cluster.Comm.AllGather
func CommAllGather(c *cluster.Comm, dst, src []float64, counts []int) {
	wideComm(c).AllGather(convert.Parts(dst), convert.Parts(src), counts)
}

// CommScatter models cluster.Comm.Scatter.
//
//ad:model github.com/backflow-ad/backflow/cluster.Comm.Scatter
func CommScatter(c *cluster.Comm, dst, src []float64, counts []int, root int) {
	wideComm(c).Scatter(convert.Parts(dst), convert.Parts(src), counts, root)
}

// CommAllToAll models cluster.Comm.AllToAll.
//
//ad:model github.com/backflow-ad/backflow/cluster.Comm.AllToAll
func CommAllToAll(c *cluster.Comm, dst []float64, dstCounts []int, src []float64, srcCounts []int) {
	wideComm(c).AllToAll(convert.Parts(dst), dstCounts, convert.Parts(src), srcCounts)
}

// HaloBegin models cluster.Halo.Begin.
//
//ad:model github.com/backflow-ad/backflow/cluster.Halo.Begin
func HaloBegin(h *cluster.Halo, fields ...[]float64) {
	var room [4][]float64
	parts := fieldParts(room[:0], fields)
	mpiad.Widen(h, twinLanes(), inPassiveCode()).Begin(parts...)
}

// HaloEnd models cluster.Halo.End.
//
//ad:model github.com/backflow-ad/backflow/cluster.Halo.End
func HaloEnd(h *cluster.Halo, fields ...[]float64) {
	var room [4][]float64
	parts := fieldParts(room[:0], fields)
	mpiad.Widen(h, twinLanes(), inPassiveCode()).End(parts...)
}

// HaloExchange models cluster.Halo.Exchange.
//
//ad:model github.com/backflow-ad/backflow/cluster.Halo.Exchange
func HaloExchange(h *cluster.Halo, fields ...[]float64) {
	HaloBegin(h, fields...)
	HaloEnd(h, fields...)
}
