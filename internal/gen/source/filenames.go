package source

import (
	"os"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
)

// DefaultStem starts the names of generated files unless the user chooses another.
const DefaultStem = "ad_gen"

// FileName returns that of the present mode's twins in a package, or in its tests.
func (m Mode) FileName(pkg *Package, test bool) string {
	name := pkg.stem
	if !m.Taped() {
		name += "_" + strings.ToLower(m.Suffix)
	}
	if m.Order > 1 {
		name += "_order" + strconv.Itoa(m.Order)
	}
	switch {
	case pkg.External:
		name += "_x_test"
	case test:
		name += "_test"
	}
	return name + ".go"
}

// afterStem matches what FileName appends.
var afterStem = regexp.MustCompile(`(_tan[0-9]*(_order[0-9]+)?)?(_x_test|_test)?\.go$`)

// chooseStems gives the user's stem to the packages in the directories that were asked for.
// The others keep the names that their files have.
func chooseStems(packages []*Package, asked map[string]bool, stem string) {
	present := map[string]string{} // by directory
	for _, pkg := range packages {
		if len(pkg.Generated) > 0 && present[pkg.Dir] == "" {
			present[pkg.Dir] = afterStem.ReplaceAllString(pkg.Generated[0], "")
		}
	}
	for _, pkg := range packages {
		switch {
		case asked[pkg.Dir]:
			pkg.stem = stem
		case present[pkg.Dir] != "":
			pkg.stem = present[pkg.Dir]
		case exists(filepath.Join(pkg.Dir, DefaultStem+".go")): // it is that of other build tags
			pkg.stem = stem
		default:
			pkg.stem = DefaultStem
		}
	}
}

func exists(path string) bool {
	_, err := os.Stat(path)
	return err == nil
}
