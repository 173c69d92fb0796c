package report

import (
	"fmt"
	"io"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"
)

// WriteMarkdown writes the text and the tables, lined up so that they read well in a terminal too.
func (rep *Report) WriteMarkdown(w io.Writer) error {
	var b strings.Builder
	paragraph := func(prefix, text string) {
		if text != "" {
			fmt.Fprintf(&b, "%s%s\n\n", prefix, plain(text))
		}
	}
	for _, note := range rep.Notes {
		paragraph("", note)
	}
	for _, s := range rep.Sections {
		paragraph("## ", s.Title)
		for _, block := range s.Blocks {
			paragraph("### ", block.Heading)
			paragraph("", block.Text)
			if block.Table != nil {
				block.Table.markdown(&b)
			}
		}
	}
	for _, alarm := range rep.Alarms { // last, where a terminal leaves them in view
		paragraph("**MISMATCH** ", alarm)
	}
	_, err := io.WriteString(w, b.String())
	return err
}

var markup = strings.NewReplacer(`\`, `\\`, "|", `\|`, "<", `\<`, "[", `\[`, "`", "\\`", "*", `\*`)

// plain keeps text from acting on a terminal, or as markup.
func plain(text string) string {
	return markup.Replace(strings.Map(func(r rune) rune {
		if !unicode.IsPrint(r) {
			return ' '
		}
		return r
	}, text))
}

func (t *table) markdown(b *strings.Builder) {
	const widest = 40 // to which other cells are padded
	lines := [][]string{slices.Clone(t.Header), make([]string, len(t.Header))}
	for _, r := range t.Rows {
		cells := make([]string, len(t.Header))
		if n := copy(cells, r.Cells); r.Verdict != "" {
			cells[n] = r.Verdict
		}
		lines = append(lines, cells)
	}
	for column := range t.Header {
		width := 3
		for _, cells := range lines {
			cells[column] = plain(cells[column])
			width = max(width, min(utf8.RuneCountInString(cells[column]), widest))
		}
		lines[1][column] = strings.Repeat("-", width-1) + ":"
		if column < t.Labels {
			lines[1][column], width = strings.Repeat("-", width), -width
		}
		for _, cells := range lines {
			cells[column] = fmt.Sprintf("%*s", width, cells[column])
		}
	}
	for _, cells := range lines {
		fmt.Fprintf(b, "| %s |\n", strings.Join(cells, " | "))
	}
	b.WriteString("\n")
}
