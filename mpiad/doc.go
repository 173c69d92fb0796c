// Package mpiad has the differentiated forms of package cluster's messages.
// Generated twins call it; so can hand-written ones. Each function is the twin
// of the function or method of the same name there, and takes the tape and then the
// receiver first. Plain code never imports this package, and [Widen] and [Operator]
// are for generated code alone.
//
// Only values travel, never identifiers, and a value arrives active only if it
// left so. A message without active values leaves nothing to reverse. A rank
// that receives active values must record the call: if it is in the plain form,
// or its tape is paused, that is an error.
//
// A reverse sweep sends adjoints the other way, and a forward sweep sends tangents
// the same way, with all lanes in one message. So all ranks must sweep the same
// calls equally often, in the same direction and with as many lanes, one sweep at
// a time. Workers may communicate: each message of a sweep names the one that it
// belongs to, so no order has to be repeated.
//
// A result that all ranks hold, such as that of Sum, is one quantity. Seed it
// on one rank only, or the gradient is multiplied by the number of ranks.
// backflow.RankGradient does that.
package mpiad
