package results

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"slices"
)

// A Sample is the numbers that one run has printed.
type Sample map[string]float64

// The keys that are worked out from others.
const (
	// Sweep is the mean of all sweeps where there are many, and reverse_s otherwise.
	Sweep = "sweep_s"
	// Total is recording, compacting and all sweeps.
	Total = "total_s"
)

var (
	gradientKeys = []string{"objective", "gradient_sum", "gradient_norm"}
	timeKeys     = []string{"record_s", "reverse_s"}
)

// ParseSample reads the output of a run. Lines around the object, which launchers and
// libraries add, are skipped, and so are members that are not numbers.
func ParseSample(output []byte, l Layout) (Sample, error) {
	var members map[string]json.RawMessage
	rest := output
	for line := range bytes.Lines(output) {
		if bytes.HasPrefix(bytes.TrimSpace(line), []byte("{")) {
			if err := json.NewDecoder(bytes.NewReader(rest)).Decode(&members); err != nil {
				return nil, fmt.Errorf("its output is not JSON: %w", err)
			}
			break
		}
		rest = rest[len(line):]
	}
	if members == nil {
		return nil, errors.New("it printed no JSON object")
	}
	s := Sample{}
	for key, text := range members {
		var value *float64
		if json.Unmarshal(text, &value) == nil && value != nil {
			s[key] = *value
		}
	}
	return s, s.validate(l)
}

func (s Sample) validate(l Layout) error {
	for _, key := range slices.Concat(gradientKeys, timeKeys) {
		if _, ok := s[key]; !ok {
			return fmt.Errorf("its JSON has no number for %q", key)
		}
	}
	// A tool may have no phase of recording, or none of sweeping, but it takes some time.
	if record, reverse := s["record_s"], s["reverse_s"]; min(record, reverse) < 0 || max(record, reverse) == 0 || max(record, reverse) > 1e9 {
		return fmt.Errorf("record_s is %g and reverse_s is %g, which cannot be", record, reverse)
	}
	for _, asked := range []struct {
		key string
		n   int
	}{{"ranks", l.Ranks}, {"workers", l.Workers}} {
		if n, ok := s[asked.key]; ok && n != float64(asked.n) {
			return fmt.Errorf("it reports %g for %s, not %d", n, asked.key, asked.n)
		}
	}
	return nil
}

// A Spread summarises one key over a point's runs. It is all NaN if no run has the key.
type Spread struct{ Median, Min, Max float64 }

// Spread returns that of a printed key, Sweep or Total.
func (p *Point) Spread(key string) Spread {
	var values []float64
	for _, s := range p.Samples {
		v, ok := s[key]
		sweeps, many := s["sweeps_s"]
		many = many && p.Sweeps > 0
		if !many {
			sweeps = s["reverse_s"]
		}
		switch {
		case key == Total:
			v, ok = s["record_s"]+s["compact_s"]+sweeps, true
		case key == Sweep && many:
			v, ok = sweeps/float64(p.Sweeps), true
		case key == Sweep:
			v, ok = sweeps, true
		case key == "tape_bytes" || key == "peak_rss_bytes":
			ok = v > 0 // a program that cannot tell prints 0
		}
		if ok {
			values = append(values, v)
		}
	}
	n := len(values)
	if n == 0 {
		return Spread{math.NaN(), math.NaN(), math.NaN()}
	}
	slices.Sort(values)
	return Spread{values[(n-1)/2]/2 + values[n/2]/2, values[0], values[n-1]}
}

// Median returns that of a key, or NaN.
func (p *Point) Median(key string) float64 { return p.Spread(key).Median }
