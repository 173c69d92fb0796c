// Package manual has the tests of README.md and docs/*.md. They check every link,
// anchor, qualified name and path, and generate and compile every block of Go.
//
// A block that starts with "package main" is a program. A later console block
// with the command "go run ." runs it, and must show its output. Blocks of
// declarations between the two are edits, as in the tutorial: each declaration
// is added, or replaces the one of its name.
//
// Any other block is a fragment of declarations, statements or both, and the
// fragments of a page form one package. They need no imports, may leave
// variables unused, and may have "..." for a body or a line. What they take for
// granted is declared in the page's section of testdata/given.txtar.
package manual
