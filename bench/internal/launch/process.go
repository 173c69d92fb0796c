// Package launch starts the process of a point, directly or through a launcher,
// and describes the machine and the programs.
package launch

import (
	"context"
	"errors"
	"fmt"
	"os/exec"
	"runtime"
	"strings"
	"time"
	"unicode"
)

const (
	keptBytes = 1 << 20         // of each stream
	grace     = 5 * time.Second // for a launcher to end its ranks
)

// Run returns the standard output of a command. A failure has the gist of its standard error.
// The command and its children are ended after the time-out, or when ctx is done.
func Run(ctx context.Context, command []string, timeout time.Duration) ([]byte, error) {
	ctx, cancel := context.WithTimeout(ctx, timeout)
	defer cancel()
	var stdout, stderr tail
	cmd := exec.CommandContext(ctx, command[0], command[1:]...)
	cmd.Stdout, cmd.Stderr, cmd.WaitDelay = &stdout, &stderr, grace

	// Linux signals a child when the thread that started it ends.
	runtime.LockOSThread()
	defer runtime.UnlockOSThread()
	err := runGroup(cmd)
	switch {
	case err == nil, errors.Is(err, exec.ErrWaitDelay): // it has ended well, but left a child behind
		return stdout.data, nil
	case errors.Is(ctx.Err(), context.DeadlineExceeded):
		return nil, fmt.Errorf("no result within the -timeout of %v", timeout)
	}
	if text := gist(string(stderr.data)); text != "" {
		return nil, fmt.Errorf("%w: %s", err, text)
	}
	return nil, err
}

// A tail keeps at least the last keptBytes that are written to it.
type tail struct{ data []byte }

func (t *tail) Write(p []byte) (int, error) {
	if t.data = append(t.data, p...); len(t.data) > 2*keptBytes {
		t.data = append(t.data[:0], t.data[len(t.data)-keptBytes:]...)
	}
	return len(p), nil
}

// gist makes one short line of a message. A cause comes first in a panic or before a
// launcher's advice, and last after a progress report, so both ends are kept.
func gist(text string) string {
	const half = 200
	words := strings.FieldsFunc(text, func(r rune) bool { return unicode.IsSpace(r) || !unicode.IsPrint(r) })
	var line []rune
	for _, word := range words {
		if len(word) < 10 || strings.Trim(word, "-=") != "" { // not a rule
			line = append(append(line, ' '), []rune(word)...)
		}
	}
	if len(line) > 2*half {
		return string(line[1:half]) + " … " + string(line[len(line)-half:])
	}
	return strings.TrimSpace(string(line))
}
