package tape

import (
	"path"
	"runtime"
	"strconv"
	"strings"
	"sync"
)

// A suspect is a call or a division that has gone into a fused statement, and
// that has no derivative for some arguments.
type suspect struct {
	code, place string
	kink        bool   // its partial may be zero there, or be lost in a product with zero
	arity       int    // of the statement, as a line may have several
	through     uint64 // the arguments of the statement that it depends on
}

// suspects holds the lists of generated files, which only the checked mode reads.
var suspects struct {
	sync.Mutex
	unread  []suspectList
	byPlace map[string][]suspect
}

type suspectList struct {
	from  [1]uintptr
	lines []string
}

// Suspects is that of package abi, given the program counter of its caller.
func (internals) Suspects(from [1]uintptr, lines []string) {
	list := suspectList{from, lines}
	suspects.Lock()
	defer suspects.Unlock()
	suspects.unread = append(suspects.unread, list)
}

// placeKey tells apart the files of packages, for which line directives give no directory.
func placeKey(function, place string) string {
	dir, name := path.Split(function)
	pkg, _, _ := strings.Cut(name, ".")
	return dir + pkg + " " + path.Base(place)
}

func suspectsAt(function, place string) []suspect {
	suspects.Lock()
	defer suspects.Unlock()
	if suspects.byPlace == nil {
		suspects.byPlace = map[string][]suspect{}
	}
	for _, list := range suspects.unread {
		f, _ := runtime.CallersFrames(list.from[:]).Next()
		for _, line := range list.lines {
			words := strings.SplitN(line, "|", 6)
			if len(words) < 6 {
				continue
			}
			arity, _ := strconv.Atoi(words[1]) // an arity of zero matches nothing
			through, _ := strconv.ParseUint(words[2], 16, 64)
			at := placeKey(f.Function, words[0])
			suspects.byPlace[at] = append(suspects.byPlace[at], suspect{words[5], words[4], words[3] == "kink", arity, through})
		}
	}
	suspects.unread = nil
	return suspects.byPlace[placeKey(function, place)]
}

const division = "a division" // as the generator calls it

// reaches reports whether the suspect depends on argument i.
func (s *suspect) reaches(i int) bool { return s.through>>min(i, 63)&1 != 0 }
