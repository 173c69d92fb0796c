// Package compat tests that what earlier releases have written still works: their twins
// and their saved tapes. Those are in testdata, where the generator does not look.
// See docs/compatibility.md.
package compat
