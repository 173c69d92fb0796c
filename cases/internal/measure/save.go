package measure

import (
	"fmt"

	"github.com/backflow-ad/backflow/tape"
)

// TapeFile returns the name under which a rank saves its tape.
func (s Settings) TapeFile(rank int) string {
	if s.Comm.Size() == 1 {
		return s.Save
	}
	return fmt.Sprint(s.Save, ".", rank)
}

// SaveTape writes this rank's file, if the settings ask for one.
func (s Settings) SaveTape(t *tape.Tape, inputs, outputs map[string][]tape.Real) error {
	if s.Save == "" {
		return nil
	}
	return t.Save(s.TapeFile(s.Comm.Rank()), inputs, outputs)
}
