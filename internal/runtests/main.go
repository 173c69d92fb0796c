// Runtests is "go test" that ends with a list of the skipped tests and their
// reasons, which the go command shows only amid all the output of -v.
package main

import (
	"bufio"
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"log"
	"maps"
	"os"
	"os/exec"
	"regexp"
	"slices"
	"strings"
)

func main() {
	log.SetFlags(0)
	cmd := exec.Command("go", append([]string{"test", "-json"}, os.Args[1:]...)...)
	cmd.Stderr = os.Stderr
	events, err := cmd.StdoutPipe()
	if err == nil {
		err = cmd.Start()
	}
	if err == nil {
		err = errors.Join(report(os.Stdout, events), cmd.Wait())
	}
	if err != nil {
		log.Fatal("go test: ", err)
	}
}

// An event is a line of "go test -json".
type event struct{ Action, Package, Test, Output string }

type test struct{ pkg, name string }

// A reporter holds the output of each test until its end. That of a package has no name.
type reporter struct {
	held    map[test][]string
	skipped map[string][]string // tests by reason
}

var message = regexp.MustCompile(`^\s+\S+\.go:\d+: (.*)`)

func report(w io.Writer, events io.Reader) (err error) {
	r := reporter{map[test][]string{}, map[string][]string{}}
	write := func(text string) {
		_, failure := io.WriteString(w, text)
		err = cmp.Or(err, failure)
	}
	for lines := bufio.NewReader(events); ; {
		line, end := lines.ReadString('\n')
		var e event
		if json.Unmarshal([]byte(line), &e) == nil {
			line = r.take(e)
		}
		if write(line); end != nil {
			break
		}
	}
	for _, reason := range slices.Sorted(maps.Keys(r.skipped)) {
		write(fmt.Sprintf("Skipped: %s\n\t%s\n", reason, strings.Join(r.skipped[reason], "\n\t")))
	}
	return err
}

// take returns what is to be printed now.
func (r reporter) take(e event) (text string) {
	key := test{e.Package, e.Test}
	lines := r.held[key]
	switch e.Action {
	case "build-output":
		return e.Output
	case "output":
		if !strings.HasPrefix(e.Output, "=== ") {
			r.held[key] = append(lines, e.Output)
		}
		return ""
	case "pass":
		if e.Test == "" && len(lines) > 0 {
			text = lines[len(lines)-1]
		}
	case "skip":
		if e.Test != "" {
			reason := lastMessage(lines)
			r.skipped[reason] = append(r.skipped[reason], e.Package+" "+e.Test)
		}
	case "fail":
		if e.Test == "" {
			text = r.unfinished(e.Package)
		}
		text += strings.Join(lines, "")
	default:
		return ""
	}
	delete(r.held, key)
	return text
}

// unfinished returns the output of the tests that a crash or a time-out has cut short.
func (r reporter) unfinished(pkg string) (text string) {
	for key, lines := range r.held {
		if key.pkg == pkg && key.name != "" {
			text += fmt.Sprintf("--- UNFINISHED: %s\n%s", key.name, strings.Join(lines, ""))
		}
	}
	return text
}

func lastMessage(lines []string) string {
	for _, line := range slices.Backward(lines) {
		if m := message.FindStringSubmatch(line); m != nil {
			return m[1]
		}
	}
	return "no reason is given"
}
