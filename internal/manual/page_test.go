package manual

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
)

const root = "../.."

// A page is a file of Markdown.
type page struct {
	path   string   // from the root
	prose  []string // by line, with those of blocks empty
	blocks []block
}

// A block is fenced code, or an indented line.
type block struct {
	language string
	first    int // the number of the first line
	lines    []string
}

func (b block) text() string { return strings.Join(b.lines, "\n") }

func (p page) name() string { return strings.TrimSuffix(filepath.Base(p.path), ".md") }

func readPages(t *testing.T) []page {
	paths, err := filepath.Glob(filepath.Join(root, "docs", "*.md"))
	require.NoError(t, err)
	require.NotEmpty(t, paths)
	var pages []page
	for _, path := range append(paths, filepath.Join(root, "README.md")) {
		text, err := os.ReadFile(path)
		require.NoError(t, err)
		path, err = filepath.Rel(root, path)
		require.NoError(t, err)
		pages = append(pages, parsePage(t, path, string(text)))
	}
	return pages
}

func parsePage(t *testing.T, path, text string) page {
	p := page{path: path, prose: strings.Split(strings.ReplaceAll(text, "\r\n", "\n"), "\n")}
	var open *block
	for i, line := range p.prose {
		switch language, fence := strings.CutPrefix(strings.TrimSpace(line), "```"); {
		case fence && open == nil:
			open = &block{language: language, first: i + 2}
		case fence:
			p.blocks, open = append(p.blocks, *open), nil
		case open != nil:
			open.lines = append(open.lines, line)
		case strings.HasPrefix(line, "    "): // code without a fence
			p.blocks = append(p.blocks, block{"sh", i + 1, []string{line[4:]}})
		default:
			continue
		}
		p.prose[i] = ""
	}
	require.Nil(t, open, "%s ends within a block", path)
	return p
}
