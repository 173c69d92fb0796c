package report

import (
	_ "embed"
	"html/template"
	"io"
	"strings"
)

//go:embed page.html
var page string

// WriteHTML writes a page that needs no other file, and has no script.
func (rep *Report) WriteHTML(w io.Writer) error {
	t, err := template.New("page").Funcs(template.FuncMap{
		"svg":    func(drawn string) template.HTML { return template.HTML(drawn) }, // package chart has escaped its text
		"minus":  func(a, b int) int { return a - b },
		"value":  func(cell string) string { value, _, _ := strings.Cut(cell, " ±"); return value },
		"spread": func(cell string) string { _, spread, _ := strings.Cut(cell, " ±"); return spread },
	}).Parse(page)
	if err != nil {
		return err
	}
	return t.Execute(w, rep)
}
