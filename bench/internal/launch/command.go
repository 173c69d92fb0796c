package launch

import (
	"context"
	"fmt"
	"os"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/backflow-ad/backflow/bench/internal/results"
)

// A Site is what a command depends on besides its point.
type Site struct {
	Settings results.Settings
	Machine  results.Machine
	HostFile string
	hydra    bool // MPICH's launcher, and that of the libraries that descend from it
}

// NewSite describes this machine, and asks mpirun which it is if the settings use one.
func NewSite(ctx context.Context, s results.Settings, hostFile string) (*Site, error) {
	site := &Site{Settings: s, Machine: ThisMachine(), HostFile: hostFile}
	if s.Launcher != results.Mpirun {
		return site, nil
	}
	output, err := Run(ctx, []string{s.Mpirun[0], "--version"}, time.Minute)
	if err != nil {
		return nil, fmt.Errorf("%s --version: %w", s.Mpirun[0], err)
	}
	version := string(output)
	site.hydra = strings.Contains(version, "HYDRA") || strings.Contains(version, "Intel(R) MPI")
	if !site.hydra && !strings.Contains(version, "Open MPI") && !strings.Contains(version, "OpenRTE") {
		return nil, fmt.Errorf("%s is the launcher of neither Open MPI nor MPICH: %s", s.Mpirun[0], gist(version))
	}
	words := strings.Fields(version)
	site.Machine.MPI = strings.Join(words[:min(len(words), 5)], " ")
	site.Machine.MPI = strings.TrimSuffix(site.Machine.MPI, " Report")
	return site, nil
}

// Command returns the words that run a point once.
func (s *Site) Command(p *results.Point, program string) []string {
	run := slices.Concat([]string{program, "run", p.Case}, p.Args)
	if p.Sweeps > 0 {
		run = append(run, "-sweeps", strconv.Itoa(p.Sweeps))
	}
	if p.Program == results.Ours {
		run = append(run, s.Settings.RunFlags...)
	}
	if p.Strategy != "" {
		run = append(run, "-preacc", p.Strategy)
	}
	if p.Launcher == results.Direct && p.Ranks > 1 {
		run = append(run, "-ranks", strconv.Itoa(p.Ranks))
	}
	run = append(run, "-workers", strconv.Itoa(p.Workers), "-repeat", strconv.Itoa(p.Repeat), "-json")
	switch {
	case p.Launcher == results.Slurm:
		return append(srun(p), run...)
	case p.Launcher == results.Mpirun && s.hydra:
		return slices.Concat(s.Settings.Mpirun, s.hydraFlags(p), run)
	case p.Launcher == results.Mpirun:
		return slices.Concat(s.Settings.Mpirun, s.openMPIFlags(p), run)
	}
	return run
}

// bound reports whether each worker can have a core of its own. To the
// launchers, a hardware thread is not one.
func (s *Site) bound(p *results.Point) bool {
	physical := s.Machine.PhysicalCores
	return !p.Oversubscribed && (s.HostFile != "" || physical == 0 || p.Cores() <= physical)
}

// Left to itself, Open MPI binds a rank to one core however many workers it has.
func (s *Site) openMPIFlags(p *results.Point) []string {
	flags := []string{"-n", strconv.Itoa(p.Ranks)}
	if s.HostFile != "" {
		flags = append(flags, "--hostfile", s.HostFile)
	}
	mapping := fmt.Sprintf("ppr:%d:node", p.RanksPerNode())
	if !s.bound(p) {
		return append(flags, "--map-by", mapping+":OVERSUBSCRIBE", "--bind-to", "none")
	}
	return append(flags, "--map-by", fmt.Sprintf("%s:PE=%d", mapping, p.Workers), "--bind-to", "core")
}

func (s *Site) hydraFlags(p *results.Point) []string {
	flags := []string{"-n", strconv.Itoa(p.Ranks)}
	if s.HostFile != "" {
		flags = append(flags, "-f", s.HostFile, "-ppn", strconv.Itoa(p.RanksPerNode()))
	}
	if !s.bound(p) {
		return append(flags, "-bind-to", "none")
	}
	return append(flags, "-bind-to", fmt.Sprint("core:", p.Workers))
}

var (
	openMPISlots = regexp.MustCompile(`(?:^|\s)slots\s*=\s*(\S+)`)
	hydraSlots   = regexp.MustCompile(`^([^:]+):(\d+)$`)
)

// ReadHosts returns the hosts in a file of Open MPI's or MPICH's, and the cores
// of the smallest. That is 0 unless the file gives them for all.
func ReadHosts(path string) (hosts []string, cores int, err error) {
	data, err := os.ReadFile(path)
	if err != nil {
		return nil, 0, err
	}
	slots, lines := map[string]int{}, map[string]int{}
	for i, line := range strings.Split(strings.TrimPrefix(string(data), "\ufeff"), "\n") {
		line, _, _ = strings.Cut(line, "#")
		words := strings.Fields(line)
		if len(words) == 0 {
			continue
		}
		host, count := words[0], ""
		if m := hydraSlots.FindStringSubmatch(host); m != nil {
			host, count = m[1], m[2]
		} else if m := openMPISlots.FindStringSubmatch(line); m != nil {
			count = m[1]
		}
		n, err := strconv.Atoi(count)
		if count != "" && (err != nil || n < 1) {
			return nil, 0, fmt.Errorf("%s:%d: %q is not a number of cores", path, i+1, count)
		}
		if lines[host] == 0 {
			hosts = append(hosts, host)
		}
		slots[host] += n
		lines[host]++
	}
	if hosts == nil {
		return nil, 0, fmt.Errorf("%s names no host", path)
	}
	counts := make([]int, len(hosts))
	for i, host := range hosts {
		if counts[i] = slots[host]; counts[i] == 0 && lines[host] > 1 { // a line for each core, as batch systems write
			counts[i] = lines[host]
		}
	}
	return hosts, slices.Min(counts), nil
}
