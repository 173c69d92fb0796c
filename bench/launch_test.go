//go:build unix

package bench

import (
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestMpirunIsToldHowToBind(t *testing.T) {
	y := newYard(t, "")
	for _, c := range []struct {
		version, hosts string
		want           []string
	}{
		{"mpirun (Open MPI) 4.1.4", "# two\na slots=8 max_slots=9\r\nb slots=16\n", []string{
			"-n 1 --hostfile HOSTS --map-by ppr:1:node:PE=8 --bind-to core",
			"-n 4 --hostfile HOSTS --map-by ppr:2:node:PE=4 --bind-to core",
			"-n 16 --hostfile HOSTS --map-by ppr:8:node:PE=1 --bind-to core",
			"-n 3 --hostfile HOSTS --map-by ppr:2:node:OVERSUBSCRIBE --bind-to none",
		}},
		{"HYDRA build details:", "a:8\nb:4\nb:4\n", []string{
			"-n 1 -f HOSTS -ppn 1 -bind-to core:8", "-n 4 -f HOSTS -ppn 2 -bind-to core:4",
			"-n 16 -f HOSTS -ppn 8 -bind-to core:1", "-n 3 -f HOSTS -ppn 2 -bind-to none",
		}},
	} {
		hosts, mpirun := y.write("hosts", c.hosts), y.write("mpirun", "#!/bin/sh\necho '"+c.version+"'\n")
		stdout, _, err := y.study("-list -studies strong -cases flux -layouts 1x8,4x4,16x1,3x8", "-hostfile", hosts, "-mpirun", mpirun+" -mine")
		require.NoError(t, err)
		lines := strings.Split(strings.ReplaceAll(strings.TrimSpace(stdout), hosts, "HOSTS"), "\n")
		require.Len(t, lines, len(c.want))
		for i, line := range lines {
			assert.Contains(t, line, "mpirun -mine "+c.want[i]+" "+y.dir+"/ours run flux")
			assert.NotContains(t, line, "-ranks")
			assert.Equal(t, i == 3, strings.HasSuffix(line, "# oversubscribed"))
		}
	}
	assert.NoDirExists(t, y.out)
}

const fakeSrun = `#!/bin/sh
echo "srun $*" >>"${0%/*}/steps"
while [ "$1" != -- ]; do
	case $1 in --ntasks=*) export LAUNCHED=${1#*=} ;; esac
	shift
done
shift
exec "$@"
`

func TestSlurmJobsAreMergedLater(t *testing.T) {
	if _, err := exec.LookPath("bash"); err != nil {
		t.Skip("this test needs bash")
	}
	y := newYard(t, "")
	y.out = filepath.Join(y.dir, "it's $(out) dir")
	y.write("srun", fakeSrun)
	t.Setenv("GORACE", os.Getenv("GORACE")+" atexit_sleep_ms=0")
	t.Setenv("PATH", y.dir+":"+os.Getenv("PATH"))
	const study = "-launcher slurm -nodes 2 -cores 4 -studies strong -cases burgers -layouts 1x4,2x4,8x1"
	stdout, _, err := y.study(study)
	require.NoError(t, err)
	assert.Equal(t, 2, strings.Count(stdout, "sbatch '"))
	assert.Empty(t, y.calls())

	submit := func(nodes int) {
		output, err := exec.CommandContext(t.Context(), "bash", jobFile(y.out, nodes, "sbatch")).CombinedOutput()
		require.NoError(t, err, "%s", output)
	}
	submit(2)
	_, _, err = execute(t.Context(), "report", y.out)
	require.NoError(t, err)
	assert.Equal(t, statuses{"pending", "ok", "ok"}, y.statuses())
	submit(1)
	submit(2)
	assert.Len(t, y.calls(), 3, "a job resumes")
	stdout, _, err = execute(t.Context(), "report", y.out, "-latency", "1us")
	require.NoError(t, err)
	assert.Contains(t, squeeze(stdout), "| 8 × 1 on 2 nodes | 60.0 | 60.0 | 0.120 | 1,000 | 2.00 | 100% |")
	assert.NotEmpty(t, y.results().Machines)
	assert.Contains(t, y.read("steps"), "--nodes=2 --ntasks=8 --ntasks-per-node=4 --cpus-per-task=1 -- ")

	// The scripts of package cluster say how srun must be called.
	script, err := os.ReadFile("../cluster/jobs/hybrid.sbatch")
	require.NoError(t, err)
	_, step, _ := strings.Cut(string(script), "exec srun")
	flags := regexp.MustCompile(`--[a-z-]+=\w*`).FindAllString(step, -1)
	require.NotEmpty(t, flags)
	for _, flag := range flags {
		assert.Contains(t, y.read("steps"), flag)
	}

	part, err := os.ReadFile(jobFile(y.out, 1, "json"))
	require.NoError(t, err)
	require.NoError(t, os.WriteFile(jobFile(y.out, 1, "json"), []byte(strings.Replace(string(part), `"sha256": "`, `"sha256": "0`, 1)), 0o600))
	_, _, err = execute(t.Context(), "report", y.out)
	assert.ErrorContains(t, err, "another build of backflow")

	// Jobs on two kinds of node make no scaling plot, but the scripts may be written on a third.
	onOther := func(path string, data []byte) {
		require.NoError(t, os.WriteFile(path, []byte(strings.ReplaceAll(string(data), `"system":`, `"mpi": "another", "system":`)), 0o600))
	}
	onOther(jobFile(y.out, 1, "json"), part)
	_, _, err = execute(t.Context(), "report", y.out)
	assert.ErrorContains(t, err, "nodes-1.json is of another study: it has a machine with")
	merged, err := os.ReadFile(filepath.Join(y.out, resultsFile))
	require.NoError(t, err)
	onOther(filepath.Join(y.out, resultsFile), merged)
	_, _, err = y.study(study)
	assert.NoError(t, err)
}
