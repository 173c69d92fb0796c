package results

import (
	"fmt"
	"reflect"
	"slices"
	"strings"
)

// Differences says in what other settings are unlike s. It is empty if they are the same.
func (s Settings) Differences(other Settings) (found []string) {
	a, b := reflect.ValueOf(s), reflect.ValueOf(other)
	for i := range a.NumField() {
		name, _, _ := strings.Cut(a.Type().Field(i).Tag.Get("json"), ",")
		if x, y := fmt.Sprint(a.Field(i)), fmt.Sprint(b.Field(i)); x != y {
			found = append(found, fmt.Sprintf("%s %s, not %s", name, x, y))
		}
	}
	return found
}

// OtherBuilds says in what other programs are unlike r's. Paths may differ.
func (r *Results) OtherBuilds(others []Program) (found []string) {
	names := func(programs []Program) (all []string) {
		for _, p := range programs {
			all = append(all, p.Name)
		}
		return all
	}
	if a, b := names(r.Programs), names(others); !slices.Equal(a, b) {
		return []string{fmt.Sprintf("the programs %q, not %q", a, b)}
	}
	for i, p := range r.Programs {
		if p.SHA256 != others[i].SHA256 {
			found = append(found, "another build of "+p.Name)
		}
	}
	return found
}

// OtherMachine says how m is unlike those that have made r's runs. The name may differ,
// as it does between two allocations on one cluster.
func (r *Results) OtherMachine(m Machine) []string {
	for _, old := range r.Machines {
		if old.CPU != m.CPU || old.Cores != m.Cores || old.MPI != m.MPI {
			return []string{fmt.Sprintf("a machine with %d cores of %q and MPI %q, not %d of %q and %q",
				old.Cores, old.CPU, old.MPI, m.Cores, m.CPU, m.MPI)}
		}
	}
	return nil
}

// Merge takes the runs of part, which has some of r's points, in place of r's own.
func (r *Results) Merge(part *Results) error {
	if found := append(part.Settings.Differences(r.Settings), part.OtherBuilds(r.Programs)...); found != nil {
		return fmt.Errorf("it has %s", strings.Join(found, "; "))
	}
	for _, m := range r.Machines {
		if found := part.OtherMachine(m); found != nil {
			return fmt.Errorf("it has %s", found[0])
		}
	}
	key := func(p *Point) string { return p.Case + " " + p.String() } // a mesh may have the name of a case
	points := map[string]*Point{}
	for i := range r.Points {
		points[key(&r.Points[i])] = &r.Points[i]
	}
	for _, p := range part.Points {
		own := points[key(&p)]
		if own == nil {
			return fmt.Errorf("it has the unknown point %s", &p)
		}
		own.Samples, own.Failure = p.Samples, p.Failure
	}
	for _, m := range part.Machines {
		if !slices.Contains(r.Machines, m) {
			r.Machines = append(r.Machines, m)
		}
	}
	r.Judge()
	return nil
}
