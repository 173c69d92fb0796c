package corpus

import (
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/backflow-ad/backflow/verify"
)

func TestVerifyRaisesNoAlarm(t *testing.T) {
	for _, r := range table {
		if r.at != nil || r.tolerance != 0 {
			continue
		}
		for seed, x := range points {
			_, err := verify.Gradient(r.plain, r.twin, x, &verify.Options{Seed: uint64(seed)})
			assert.NoError(t, err, "%s at %v", r.name(), x)
		}
	}
}
