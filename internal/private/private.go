// Package private has the key to what a public package offers only to this module.
package private

// A Key is a parameter that no other module can name or make. What takes one is
// no part of the public interface.
type Key struct{ _ struct{} }
