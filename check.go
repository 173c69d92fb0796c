package backflow

import (
	"io"

	"github.com/backflow-ad/backflow/internal/workspace"
)

// Check puts the drivers of the whole process in the checked mode, until restore
// is called. Their errors then name the lines of a fault. The lines of kinks are
// written to warnings, unless that is nil. See Checked in [tape.Options].
//
//	defer backflow.Check(os.Stderr)()
func Check(warnings io.Writer) (restore func()) {
	old := workspace.Checks.Swap(&workspace.Checking{Warnings: warnings})
	return func() { workspace.Checks.Store(old) }
}
