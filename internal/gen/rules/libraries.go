package rules

// A Library is where the twins of another module's package are written by hand.
// The twin of its function or type X is the Prefix and XAD, and that of a method
// M is MAD on the twin of its type T, or else the function TMAD. They are generic in
// their number, and serve tangent twins too.
type Library struct{ Path, Prefix string }

// LibraryOf returns that of the package with this path, if it has one.
func LibraryOf(path string) (Library, bool) {
	l, ok := libraries[path]
	return l, ok
}

// Matrices is the path of Gonum's package of them.
const Matrices = "gonum.org/v1/gonum/mat"

var libraries = map[string]Library{
	Matrices:                         {module + "/linalg/matad", ""},
	"gonum.org/v1/gonum/blas/blas64": {module + "/linalg/matad", "Raw"},
}
