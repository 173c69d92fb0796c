package launch

import (
	"cmp"
	"fmt"
	"os"

	"github.com/backflow-ad/backflow/bench/internal/results"
	"github.com/backflow-ad/backflow/internal/cli"
)

// srun starts one step of a job as the scripts in cluster/jobs start their only one.
func srun(p *results.Point) []string {
	return []string{"srun", "--mpi=" + cmp.Or(os.Getenv("SLURM_MPI_TYPE"), "pmix"), "--kill-on-bad-exit=1", "--cpu-bind=cores",
		fmt.Sprint("--nodes=", p.Nodes), fmt.Sprint("--ntasks=", p.Ranks), fmt.Sprint("--ntasks-per-node=", p.RanksPerNode()),
		fmt.Sprint("--cpus-per-task=", p.Workers), "--"}
}

const jobScript = `#!/bin/bash
# Measures the points of a study that take %[1]d node(s). Options of sbatch override those below.
# If the job runs out of time, submit it again: it resumes. For MPICH, set SLURM_MPI_TYPE=pmi2.
#
#SBATCH --job-name=backflow-bench-%[1]d
#SBATCH --nodes=%[1]d
#SBATCH --ntasks-per-node=%[2]d
#SBATCH --exclusive
#SBATCH --time=04:00:00
set -eu
cd -- %[3]s
exec %[4]s "$@"
`

// JobScript returns one that runs a command in a directory, on whole nodes of so many cores.
func JobScript(nodes, cores int, dir string, command []string) string {
	return fmt.Sprintf(jobScript, nodes, cores, cli.Quote(dir), cli.Quote(command...))
}
