package manual

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"golang.org/x/tools/txtar"

	"github.com/backflow-ad/backflow/internal/gen"
	"github.com/backflow-ad/backflow/internal/gen/testmodule"
)

// A run is a command of a console block, with the output that the page shows.
type run struct {
	place, program string
	args           []string
	output         string
}

var (
	runCommand  = regexp.MustCompile(`^\$ (?:go generate && )?go run \.( .*)?$`)
	looksLikeGo = regexp.MustCompile(`(?m)^(func |package |//ad:)|\w := `)
)

// A build is a module with the code of all pages.
type build struct {
	*testmodule.Module
	t       *testing.T
	imports map[string]string // for fragments, by name
	runs    []run
	dirs    map[string]bool // whether each holds a program
}

func TestCode(t *testing.T) {
	t.Parallel()
	b := &build{Module: testmodule.New(t, t.TempDir()), t: t, imports: publicPackages(t), dirs: map[string]bool{}}
	for _, path := range libraries {
		b.imports[libraryName(path)] = path
	}
	for _, p := range readPages(t) {
		b.addPage(p)
	}
	b.addGiven()
	require.NotEmpty(t, b.runs)

	const hint = "a directory is named after its page, and has its line numbers; see internal/manual/doc.go"
	require.NoError(t, gen.Run(gen.Options{Dir: b.Dir, Patterns: []string{"./..."}}), hint)
	b.addMain()
	binary := filepath.Join(b.Dir, "programs.exe")
	_, err := b.Go("build", "-ldflags=-s -w", "-o", binary, ".")
	require.NoError(t, err, hint)

	for _, r := range b.runs {
		cmd := exec.CommandContext(t.Context(), binary, r.args...)
		cmd.Dir, cmd.Env = b.Dir, append(os.Environ(), "PROGRAM="+r.program)
		output, err := cmd.CombinedOutput()
		assert.NoError(t, err, r.place)
		assert.Equal(t, r.output, string(output), r.place)
	}
}

func (b *build) addPage(p page) {
	var current *program
	var edits []block // or fragments, if no run follows
	unrun := 0        // the line of a program that has yet to run
	finish := func() {
		assert.Zero(b.t, unrun, "%s:%d: no console block runs this program", p.path, unrun)
		for _, fragment := range edits {
			b.addFragment(p, fragment)
		}
		edits = nil
	}
	for _, k := range p.blocks {
		_, statements := split(k)
		switch runs := runsOf(p, k); {
		case k.language == "go" && strings.HasPrefix(k.text(), "package main\n"):
			finish()
			current, unrun = &program{map[string]bool{}, map[string]file{}}, k.first
			require.NoError(b.t, current.edit(k), p.path)
		case k.language == "go" && len(statements) == 0:
			edits = append(edits, k)
		case k.language == "go":
			b.addFragment(p, k)
		case len(runs) > 0:
			require.NotNil(b.t, current, "%s: there is no program to run", runs[0].place)
			for _, edit := range edits {
				require.NoError(b.t, current.edit(edit), p.path)
			}
			edits, unrun = nil, 0
			b.Write(filepath.Join(runs[0].program, "main.go"), current.String())
			b.runs, b.dirs[runs[0].program] = append(b.runs, runs...), true
		default:
			assert.NotRegexp(b.t, looksLikeGo, k.text(), "%s:%d: mark this block as go", p.path, k.first)
		}
	}
	finish()
}

func runsOf(p page, k block) (runs []run) {
	inRun := false
	for i, line := range k.lines {
		switch m := runCommand.FindStringSubmatch(line); {
		case m != nil:
			runs = append(runs, run{place: fmt.Sprint(p.path, ":", k.first+i), program: fmt.Sprint(p.name(), "-", k.first), args: strings.Fields(m[1])})
			inRun = true
		case strings.HasPrefix(line, "$ "):
			inRun = false
		case inRun:
			runs[len(runs)-1].output += line + "\n"
		}
	}
	return runs
}

func (b *build) addFragment(p page, k block) {
	declarations, statements := split(k)
	if len(declarations) > 0 {
		b.addFile(p.name(), fmt.Sprint("declarations", k.first), declarations)
	}
	if len(statements) > 0 {
		function, err := asFunction(k, statements)
		require.NoError(b.t, err, p.path)
		b.addFile(p.name(), fmt.Sprint("statements", k.first), function)
	}
}

func (b *build) addFile(dir, name string, f file) {
	text, err := complete(f, b.imports)
	require.NoError(b.t, err, dir)
	b.Write(filepath.Join(dir, name+".go"), text)
	b.dirs[dir] = false
}

func (b *build) addGiven() {
	given, err := txtar.ParseFile(filepath.Join("testdata", "given.txtar"))
	require.NoError(b.t, err)
	for _, section := range given.Files {
		require.Contains(b.t, b.dirs, section.Name, "given.txtar has a section for a page without fragments")
		b.addFile(section.Name, "given", file{2: string(section.Data)})
	}
}

// addMain writes a program that imports all packages, and runs the one that $PROGRAM names.
func (b *build) addMain() {
	imports, programs := "", ""
	for dir, isProgram := range b.dirs {
		name := "_"
		if isProgram {
			name = strings.ReplaceAll(dir, "-", "_")
			programs += fmt.Sprintf("%q: %s.Main,\n", dir, name)
		}
		imports += fmt.Sprintf("import %s %q\n", name, testmodule.Path+"/"+dir)
	}
	b.Write("main.go", fmt.Sprintf("package main\nimport \"os\"\n%sfunc main() { map[string]func(){\n%s}[os.Getenv(\"PROGRAM\")]() }\n", imports, programs))
}
