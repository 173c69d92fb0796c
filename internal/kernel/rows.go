package kernel

import "unsafe"

// A Pair has the layout of a tape.Real.
type Pair struct {
	Value float64
	Ref   uint64
}

// PairBytes is the stride of pairs in a slice.
const PairBytes = int(unsafe.Sizeof(Pair{}))

// stretch is how many elements the vector code takes at a time, and at least.
const stretch = 16

// Unzip copies to dst the values of the pairs from src on, which are stride
// bytes apart, for as long as their references count from ref by step. It
// returns how many it has copied.
func Unzip(dst []float64, src *Pair, stride int, ref, step uint64) int {
	i := 0
	if vectors && stride == PairBytes && len(dst) >= stretch {
		i = unzipVectors(dst, src, ref, step)
	}
	for ref += uint64(i) * step; i < len(dst); i, ref = i+1, ref+step {
		p := Nth(src, stride, i)
		if p.Ref != ref {
			break
		}
		dst[i] = p.Value
	}
	return i
}

// Nth returns pair i of those from first on.
func Nth(first *Pair, stride, i int) *Pair {
	return (*Pair)(unsafe.Add(unsafe.Pointer(first), i*stride))
}

// Peek reads a pair that another goroutine may be writing, for a caller who
// will then make no use of it.
//
//go:norace
func Peek(p *Pair) Pair { return *p }

// Zip is the opposite of Unzip.
func Zip(dst *Pair, stride int, src []float64, ref, step uint64) {
	if vectors && stride == PairBytes && len(src) >= stretch {
		zipVectors(dst, src, ref, step)
		return
	}
	for i, v := range src {
		*Nth(dst, stride, i) = Pair{v, ref}
		ref += step
	}
}

// Take copies src to dst, which is at least as long, and sets src to zero.
func Take(dst, src []float64) {
	if dst = dst[:len(src)]; vectors && len(src) >= stretch {
		takeVectors(dst, src)
		return
	}
	for i, v := range src {
		dst[i], src[i] = v, 0
	}
}

// Drain adds src to dst, which is as long, and sets src to zero.
func Drain(dst, src []float64) {
	if dst = dst[:len(src)]; vectors && len(src) >= stretch {
		drainVectors(dst, src)
		return
	}
	for i, v := range src {
		dst[i], src[i] = dst[i]+v, 0
	}
}

// Copy is copy for slices that do not overlap, of which dst is at least as long.
// For a few kilobytes the built-in uses REP MOVS, which is slow on some processors.
func Copy(dst, src []float64) {
	if dst = dst[:len(src)]; vectors && len(src) >= stretch {
		copyVectors(dst, src)
		return
	}
	copy(dst, src)
}

// Consecutive returns how many of ids count up by one from the first.
func Consecutive[ID ~uint32](ids []ID) (n int) {
	if vectors && len(ids) >= 8 {
		n = consecutiveVectors((*uint32)(unsafe.Pointer(&ids[0])), len(ids))
	}
	for n < len(ids) && ids[n] == ids[0]+ID(n) {
		n++
	}
	return n
}
