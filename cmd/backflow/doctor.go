package main

import (
	"cmp"
	"fmt"
	"io"
	"os"
	"runtime"
	"strings"
	"text/tabwriter"

	"github.com/backflow-ad/backflow/cluster"
	"github.com/backflow-ad/backflow/internal/cli"
	"github.com/backflow-ad/backflow/internal/comm"
)

const hugePageSetting = "/sys/kernel/mm/transparent_hugepage/enabled"

// doctor shows what a run would get if it were started in the same way.
func doctor(args []string, stdout, stderr io.Writer) error {
	flags := cli.Flags("backflow doctor [flags]\n\n"+
		"Shows the MPI library and its thread level, and each rank's host, cores, workers and huge pages.\n"+
		"Start it as you would start your solver, under the same launcher.", stderr)
	ranks := flags.Int("ranks", 1, "in-process ranks; under a launcher, the launcher decides")
	switch err := cli.Parse(flags, args); {
	case err != nil:
		return err
	case flags.NArg() > 0:
		return cli.Misuse(stderr, "backflow doctor: unexpected argument %q\n", flags.Arg(0))
	case *ranks < 1:
		return cli.Misuse(stderr, "backflow doctor: -ranks must be at least 1\n")
	}
	return cluster.Run(*ranks, func(c *cluster.Comm) error {
		place := (*comm.Comm)(c).Placement()
		host, err := os.Hostname()
		if err != nil {
			return err
		}
		setting, _ := os.ReadFile(hugePageSetting) // a system without it has no such pages
		c.SendMixed(nil, fmt.Appendf(nil, "%s\t%s\t%d\t%s", host, cpuList(place.CPUs), place.Cores, hugePages(string(setting))), 0, 0)
		if c.Rank() != 0 {
			return nil
		}
		rows := make([]string, c.Size())
		for rank := range rows {
			_, row, _ := c.ReceiveMixed(rank, 0)
			rows[rank] = string(row)
		}
		return writeDiagnosis(stdout, place.ThreadLevel, rows)
	})
}

func writeDiagnosis(stdout io.Writer, threadLevel string, rows []string) error {
	var table strings.Builder
	hosts, notes := map[string]bool{}, ""
	for rank, row := range rows {
		host, _, _ := strings.Cut(row, "\t")
		hosts[host] = true
		fmt.Fprintf(&table, "%d\t%s\n", rank, row)
		if strings.HasSuffix(row, "\tnever") {
			notes = "\nWithout huge pages, the first recording is several times slower. To allow them, write madvise to\n" + hugePageSetting + ".\n"
		}
	}
	w := tabwriter.NewWriter(stdout, 0, 0, 2, ' ', 0)
	if _, err := fmt.Fprintf(w, "go\t%s %s/%s\nmpi library\t%s\nthread level\t%s\nranks\t%d\nhosts\t%d\n\nrank\thost\tcpus\tworkers\thuge pages\n%s%s",
		runtime.Version(), runtime.GOOS, runtime.GOARCH,
		cmp.Or(comm.Library(), "none; build with: CC=mpicc go build -tags mpi"),
		cmp.Or(threadLevel, "none; the ranks are goroutines"),
		len(rows), len(hosts), table.String(), notes); err != nil {
		return err
	}
	return w.Flush()
}

// hugePages picks the choice in brackets, as in "always [madvise] never".
func hugePages(setting string) string {
	_, rest, _ := strings.Cut(setting, "[")
	choice, _, _ := strings.Cut(rest, "]")
	return cmp.Or(choice, "unavailable")
}

// cpuList abbreviates ascending numbers, as in "0-3,8".
func cpuList(cpus []int) string {
	var parts []string
	for len(cpus) > 0 {
		n := 1
		for n < len(cpus) && cpus[n] == cpus[0]+n {
			n++
		}
		part := fmt.Sprint(cpus[0])
		if n > 1 {
			part += fmt.Sprint("-", cpus[n-1])
		}
		parts, cpus = append(parts, part), cpus[n:]
	}
	return strings.Join(parts, ",")
}
