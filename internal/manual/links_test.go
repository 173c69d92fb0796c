package manual

import (
	"fmt"
	"go/types"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"golang.org/x/tools/go/packages"

	"github.com/backflow-ad/backflow/internal/gen/source"
)

var (
	link        = regexp.MustCompile(`\]\(([^)\s]+)\)`)
	code        = regexp.MustCompile("`[^`]+`")
	heading     = regexp.MustCompile(`^#+ +(.*)`)
	punctuation = regexp.MustCompile(`[^\p{L}\p{N} _-]`)
	qualified   = regexp.MustCompile(`(?:^|[^\w./])([a-z]+)\.([A-Z]\w*)(?:\.([A-Z]\w*))?`)
	notLibrary  = regexp.MustCompile(`^/(bench|cases|cmd)(/|$)|/(internal|testdata)(/|$)|/[._]`)
	sourcePath  = regexp.MustCompile("(?:^|[ `])(?:\\./)?((?:\\.ci|cases|cluster|cmd|docs|internal)(?:/[a-z][a-z0-9_.-]*[a-z0-9])+)")
)

// anchors are those that GitHub gives the headings.
func (p page) anchors() (all []string) {
	seen := map[string]int{}
	for _, line := range p.prose {
		if m := heading.FindStringSubmatch(line); m != nil {
			anchor := strings.ReplaceAll(punctuation.ReplaceAllString(strings.ToLower(m[1]), ""), " ", "-")
			if seen[anchor]++; seen[anchor] > 1 {
				anchor += fmt.Sprint("-", seen[anchor]-1)
			}
			all = append(all, anchor)
		}
	}
	return all
}

func exists(path string) bool {
	_, err := os.Stat(filepath.Join(root, path))
	return err == nil
}

func brokenLinks(pages []page) (faults []string) {
	anchors := map[string][]string{}
	for _, p := range pages {
		anchors[p.path] = p.anchors()
	}
	for _, p := range pages {
		for i, line := range p.prose {
			for _, m := range link.FindAllStringSubmatch(code.ReplaceAllString(line, ""), -1) {
				file, anchor, _ := strings.Cut(m[1], "#")
				target := p.path
				if file != "" {
					target = filepath.Join(filepath.Dir(p.path), file)
				}
				if !strings.Contains(file, "://") && (!exists(target) || anchor != "" && !slices.Contains(anchors[target], anchor)) {
					faults = append(faults, fmt.Sprintf("%s:%d: %s leads nowhere", p.path, i+1, m[1]))
				}
			}
		}
	}
	return faults
}

// quoted yields the code within prose, and the lines of shell blocks, with their numbers.
func (p page) quoted(yield func(int, string) bool) {
	for i, line := range p.prose {
		for _, text := range code.FindAllString(line, -1) {
			if !yield(i+1, text) {
				return
			}
		}
	}
	for _, b := range p.blocks {
		for i, line := range b.lines {
			if b.language == "sh" && !yield(b.first+i, line) {
				return
			}
		}
	}
}

// publicPackages returns their import paths by name. Reading the directories also tells go test's cache of changes.
func publicPackages(t *testing.T) map[string]string {
	files, err := filepath.Glob(filepath.Join(root, "*", "*.go"))
	require.NoError(t, err)
	deeper, err := filepath.Glob(filepath.Join(root, "*", "*", "*.go"))
	require.NoError(t, err)
	paths := map[string]string{"backflow": source.Module}
	for _, file := range append(files, deeper...) {
		if dir := strings.TrimPrefix(filepath.ToSlash(filepath.Dir(file)), root); !notLibrary.MatchString(dir) {
			paths[filepath.Base(dir)] = source.Module + dir
		}
	}
	return paths
}

func loadScopes(t *testing.T) map[string]*types.Scope {
	var paths []string
	for _, path := range publicPackages(t) {
		paths = append(paths, path)
	}
	loaded, err := packages.Load(&packages.Config{Mode: packages.NeedName | packages.NeedTypes, Context: t.Context()}, paths...)
	require.NoError(t, err)
	scopes := map[string]*types.Scope{}
	for _, p := range loaded {
		require.Empty(t, p.Errors)
		scopes[p.Name] = p.Types.Scope()
	}
	return scopes
}

func unknownNames(p page, scopes map[string]*types.Scope) (faults []string) {
	for line, text := range p.quoted {
		for _, m := range qualified.FindAllStringSubmatch(text, -1) {
			if scopes[m[1]] == nil {
				continue
			}
			found := scopes[m[1]].Lookup(m[2])
			if found != nil && m[3] != "" {
				found, _, _ = types.LookupFieldOrMethod(found.Type(), true, nil, m[3])
			}
			if found == nil {
				faults = append(faults, fmt.Sprintf("%s:%d: there is no %s", p.path, line, strings.TrimSuffix(strings.Join(m[1:], "."), ".")))
			}
		}
		for _, m := range sourcePath.FindAllStringSubmatch(text, -1) {
			if !exists(m[1]) {
				faults = append(faults, fmt.Sprintf("%s:%d: there is no %s", p.path, line, m[1]))
			}
		}
	}
	return faults
}

const faultyPage = "# A `big` title!\n" +
	"[right](#a-big-title) [right](docs) [wrong](#title) [wrong](docs/none.md) `f[i](x)`\n" +
	"`tape.Real.Value` `tape.Real.Weight` `tape.Unreal` `internal/gen` `internal/none`\n"

func TestLinks(t *testing.T) {
	for _, fault := range brokenLinks(readPages(t)) {
		t.Error(fault)
	}
	assert.Equal(t, []string{"README.md:2: #title leads nowhere", "README.md:2: docs/none.md leads nowhere"},
		brokenLinks([]page{parsePage(t, "README.md", faultyPage)}))
}

func TestTheREADMEListsEveryPage(t *testing.T) {
	readme, err := os.ReadFile(filepath.Join(root, "README.md"))
	require.NoError(t, err)
	for _, p := range readPages(t) {
		if row := "](" + filepath.ToSlash(p.path) + ") |"; p.path != "README.md" && !strings.Contains(string(readme), row) {
			t.Errorf("the table in README.md lacks %s", p.path)
		}
	}
}

func TestNames(t *testing.T) {
	t.Parallel()
	scopes := loadScopes(t)
	for _, p := range readPages(t) {
		for _, fault := range unknownNames(p, scopes) {
			t.Error(fault)
		}
	}
	assert.Equal(t, []string{"a:3: there is no tape.Real.Weight", "a:3: there is no tape.Unreal", "a:3: there is no internal/none"},
		unknownNames(parsePage(t, "a", faultyPage), scopes))
}
