package launch

import (
	"crypto/sha256"
	"debug/buildinfo"
	"encoding/hex"
	"errors"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/backflow-ad/backflow/bench/internal/results"
	"github.com/backflow-ad/backflow/internal/version"
)

// ThisMachine describes the host. Most of it is known only on Linux.
func ThisMachine() results.Machine {
	m := results.Machine{
		System:  strings.TrimSpace(runtime.GOOS + "/" + runtime.GOARCH + " " + systemFile("/proc/sys/kernel/osrelease")),
		CPU:     field(systemFile("/proc/cpuinfo"), "model name"),
		Cores:   min(runtime.NumCPU(), runtime.GOMAXPROCS(0)),
		Started: time.Now().UTC().Format(time.RFC3339),
	}
	m.Host, _ = os.Hostname()
	kilobytes, _ := strconv.ParseInt(strings.TrimSuffix(field(systemFile("/proc/meminfo"), "MemTotal"), " kB"), 10, 64)
	m.MemoryBytes = kilobytes << 10
	_, choice, _ := strings.Cut(systemFile("/sys/kernel/mm/transparent_hugepage/enabled"), "[")
	m.HugePages, _, _ = strings.Cut(choice, "]")
	load, _, _ := strings.Cut(systemFile("/proc/loadavg"), " ")
	m.Load, _ = strconv.ParseFloat(load, 64)

	lists, _ := filepath.Glob("/sys/devices/system/cpu/cpu[0-9]*/topology/thread_siblings_list")
	cores := map[string]bool{}
	for _, path := range lists {
		cores[systemFile(path)] = true
	}
	m.PhysicalCores = len(cores)
	return m
}

func systemFile(path string) string {
	data, _ := os.ReadFile(path) // a system without it does not tell
	return strings.TrimSpace(string(data))
}

// field returns the value in the first line of the form "name: value".
func field(text, name string) string {
	for line := range strings.Lines(text) {
		if key, value, _ := strings.Cut(line, ":"); strings.TrimSpace(key) == name {
			return strings.TrimSpace(value)
		}
	}
	return ""
}

// Identify finds a program, and tells its build from all others.
func Identify(name, path string) (p results.Program, err error) {
	p.Name = name
	if info, err := os.Stat(path); err == nil && !info.IsDir() { // a path, even without a slash
		if path, err = filepath.Abs(path); err != nil {
			return p, err
		}
	}
	if p.Path, err = exec.LookPath(path); err != nil {
		return p, err
	}
	if info, err := buildinfo.ReadFile(p.Path); err == nil {
		p.Build = info.Main.Version + ", " + info.GoVersion
		if self, _ := os.Executable(); self == p.Path { // which may be a tool of another module
			p.Build = version.String() + ", " + info.GoVersion
		}
		if tags := buildTags(info); tags != "" {
			p.Build += ", -tags " + tags
		}
	}
	p.SHA256, err = Digest(p.Path)
	return p, err
}

func buildTags(info *buildinfo.BuildInfo) string {
	for _, s := range info.Settings {
		if s.Key == "-tags" {
			return s.Value
		}
	}
	return ""
}

// LacksMPI reports whether a program is known to be built without it. Of a script, nothing is known.
func LacksMPI(path string) bool {
	info, err := buildinfo.ReadFile(path)
	return err == nil && !slices.Contains(strings.Split(buildTags(info), ","), "mpi")
}

// Digest returns the SHA-256 of a file.
func Digest(path string) (string, error) {
	f, err := os.Open(path)
	if err != nil {
		return "", err
	}
	hash := sha256.New()
	_, err = io.Copy(hash, f)
	return hex.EncodeToString(hash.Sum(nil)), errors.Join(err, f.Close())
}
