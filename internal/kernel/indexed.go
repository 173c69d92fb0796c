package kernel

import "unsafe"

// Gather copies the value and the identifier of each x[index[i]], up to the first
// that has another tag, and returns how many. It fills values and as many ids.
func Gather[ID ~uint32](values []float64, ids []ID, x []Pair, index []int, tag uint32) int {
	ids, index = ids[:len(values)], index[:len(values)]
	i := 0
	if vectors && len(values) >= stretch {
		i = gatherVectors(&values[0], (*uint32)(unsafe.Pointer(&ids[0])), x, index, uint64(tag)<<32)
	}
	for ; i < len(index); i++ {
		p := x[index[i]]
		if uint32(p.Ref>>32) != tag {
			break
		}
		values[i], ids[i] = p.Value, ID(p.Ref)
	}
	return i
}

// Increment adds values[i] to each y[index[i]], puts its identifier in old[i], and gives
// it a reference that counts from next. It stops at the first that is active and
// has another tag than next, and returns how many it has done.
func Increment[ID ~uint32](y []Pair, index []int, values []float64, old []ID, next uint64) int {
	old, index = old[:len(values)], index[:len(values)]
	i := 0
	if vectors && len(values) >= stretch {
		i = incrementVectors(&values[0], (*uint32)(unsafe.Pointer(&old[0])), y, index, next)
	}
	for ; i < len(index); i++ {
		p := &y[index[i]]
		if p.Ref>>32 != next>>32 && p.Ref != 0 {
			break
		}
		old[i], *p = ID(p.Ref), Pair{p.Value + values[i], next + uint64(i)}
	}
	return i
}
