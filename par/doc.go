// Package par runs loops and tasks on a team of goroutines, plainly or on a tape.
//
// Solvers call the plain forms. Their twins, whose names end in AD and which
// "backflow gen" calls in their place, give each worker a tape of its own, so
// that the sweep is as parallel as the recording.
//
// A nil *Team has one worker, the zero Schedule and Lock are ready for use, and nothing
// needs closing. A twin takes the calling goroutine's tape first, and so do its callbacks.
//
// # Loops
//
// [Team.For] splits a loop among the workers. [Team.Sum], Product, Min, Max and
// Reduce also combine a number from each range. By default, worker w of p gets
// the w-th of p nearly equal ranges; [Team.With] chooses another [Schedule].
// Iterations may read the same data, but what one writes no other may touch.
//
// # Workers that cooperate
//
// [Team.Run] and [Team.Try] call one function on every worker, and give each a
// [Worker]. That has the same loops, and barriers, ordered and critical
// sections, locks and tasks.
//
// # Panics
//
// A panic in a callback reaches the goroutine that started the workers, once
// they have all stopped, as an error that holds its value and stack. Misuse,
// such as a barrier that only some workers reach, is a panic too.
package par
