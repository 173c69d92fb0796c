package comm

import (
	"errors"
	"fmt"
	"os"
	"strconv"

	"github.com/backflow-ad/backflow/internal/panics"
)

// Run calls body on every rank: those of the launcher or of an MPI that is
// already running, or else the given number within this process.
func Run(ranks int, body func(*Comm) error) error {
	if ranks < 0 {
		return fmt.Errorf("cluster: %d ranks", ranks)
	}
	if handled, err := runLaunched(body); handled {
		return err
	}
	return runLocal(max(ranks, 1), placeAlone(), body)
}

// runRank sends its result however body ends, and names the rank in an error.
func runRank(c *Comm, body func(*Comm) error, result chan<- error) {
	err := errors.New("cluster: the rank ended its goroutine")
	defer func() {
		if disorder := c.box.finish(); err == nil {
			err = disorder
		}
		result <- onRank(c.rank, c.size, err)
	}()
	if p := panics.Catch(func() { err = body(c) }); p != nil {
		if e, ok := p.Value.(Error); ok {
			err = e.Err
		} else {
			err = p
		}
	}
}

func onRank(rank, size int, err error) error {
	if err != nil && size > 1 {
		return fmt.Errorf("rank %d: %w", rank, err)
	}
	return err
}

// Launched returns a lower bound on the ranks that a launcher has started with this
// process, or 0. It does not start MPI.
func Launched() int {
	_, atLeast := launcher()
	return atLeast
}

// launcher reports whether an MPI launcher started this process, and a lower
// bound on the number of ranks that it started.
func launcher() (launched bool, atLeast int) {
	// The innermost launcher comes first: mpirun may start its daemons with srun.
	for _, name := range []string{"OMPI_COMM_WORLD_SIZE", "PMI_SIZE", "MV2_COMM_WORLD_SIZE", "SLURM_STEP_NUM_TASKS"} {
		if size, err := strconv.Atoi(os.Getenv(name)); err == nil {
			launched, atLeast = true, size
			break
		}
	}
	for _, name := range []string{"PMIX_RANK", "PMI_RANK", "PALS_RANKID", "ALPS_APP_PE"} {
		if rank, err := strconv.Atoi(os.Getenv(name)); err == nil {
			launched, atLeast = true, max(atLeast, rank+1)
		}
	}
	return launched, atLeast
}
