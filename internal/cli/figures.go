package cli

import (
	"fmt"
	"io"
	"math"
	"strconv"
	"strings"
)

// A Figure is a number that a command prints. The key of a time ends in _s.
type Figure = struct {
	Key   string
	Value float64
}

func text(f Figure) string {
	if f.Value == math.Trunc(f.Value) && math.Abs(f.Value) < 1<<53 {
		return strconv.FormatFloat(f.Value, 'f', 0, 64)
	}
	return strconv.FormatFloat(f.Value, 'g', -1, 64)
}

// WriteJSON writes one object, with the keys in order.
func WriteJSON(w io.Writer, figures []Figure) error {
	var members []string
	for _, f := range figures {
		if math.IsNaN(f.Value) || math.IsInf(f.Value, 0) {
			return fmt.Errorf("%s is %v, which JSON cannot hold", f.Key, f.Value)
		}
		members = append(members, strconv.Quote(f.Key)+": "+text(f))
	}
	_, err := fmt.Fprintf(w, "{%s}\n", strings.Join(members, ", "))
	return err
}

// WriteText writes a line for each figure, and for each file that has been written.
func WriteText(w io.Writer, figures []Figure, files []string) error {
	var lines strings.Builder
	for _, f := range figures {
		value := text(f)
		if strings.HasSuffix(f.Key, "_s") {
			value = strconv.FormatFloat(f.Value, 'g', 3, 64)
		}
		fmt.Fprintf(&lines, "%-15s %s\n", f.Key, value)
	}
	for _, file := range files {
		fmt.Fprintf(&lines, "%-15s %s\n", "wrote", file)
	}
	_, err := io.WriteString(w, lines.String())
	return err
}
