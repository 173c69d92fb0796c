// Package twin converts between plain data and the twins that generated code
// computes with.
//
// Call [Inputs] for the data that you want a gradient by, [Const] for any other
// argument of a twin function, and [Value] to read a result:
//
//	wing, gradient := twin.Inputs[*WingAD](t, plain)
//	t.Seed(DragAD(t, wing), 1)
//	err := t.Reverse() // gradient() is now a *Wing that holds the derivatives
//
// # Twin types
//
// The twins of float64, float32, complex128 and complex64 are [tape.Real],
// [Real32], [Complex] and [Complex64]. Pointers, arrays, slices and maps hold
// the twins of their elements; map keys stay plain. The twin of a named type T
// is TAD, and that of a struct has the same fields in the same order.
//
// Tangent twins have the numbers of package tangent, and their suffix in place of AD.
//
// A field that has the same type in both structs is passive: what it refers to
// is shared, not copied. The exception is any, which like every interface with
// a twin holds the twin of its dynamic value, unless the twin's field is tagged
// `ad:"passive"`. A dynamic type that has no twin is shared too. A Mutex,
// RWMutex or WaitGroup field of a converted struct starts out as zero.
//
// A twin whose first field has the plain type itself wraps the plain value,
// which is passive. Conversions leave its other fields alone.
//
// Functions and channels cannot be converted. A function whose type differs
// becomes one that panics when it is called, so assign its twin to that field.
// Such a channel must be nil.
//
// # Aliasing
//
// A lost alias would be a wrong gradient, so one conversion keeps them all:
// shared and cyclic pointers, pointers into fields and elements, shared maps,
// and overlapping slices, which are converted up to their capacity. Separate
// conversions share nothing, so convert arguments that overlap in one struct.
//
// Converted memory must not be reachable through a passive field or a map key
// as well, where it would stay plain. A conversion panics if it is, or if the
// types do not match. To find out, it reads passive data, which no other
// goroutine may write meanwhile. It cannot look into closures, channels, unsafe
// pointers, or a passive struct that has a mutex.
package twin
