package declare

import (
	"fmt"
	"slices"
	"strings"

	"github.com/kalcert/kalcert/checker/internal/algebra/term"
	"github.com/kalcert/kalcert/checker/internal/prover/caller"
	"github.com/kalcert/kalcert/checker/internal/prover/interp"
	"github.com/kalcert/kalcert/checker/internal/prover/literal"
	"github.com/kalcert/kalcert/checker/internal/subject/contract"
)

// starts proposes what the first update from each sensor leaves, as expressions of its arguments.
func (s *study) starts() (all []amendment) {
	for i, sensor := range s.target.Model.Sensors {
		m, offered := s.methodOf(i)
		if !offered || sensor.Start != nil || s.target.EndsInPrediction(m) {
			continue
		}
		if value, ok := s.firstEstimate(m); ok {
			start := amendment{kind: "a start", path: under(sensor, "start"), value: value}
			for _, start.dropsPrior = range []bool{false, true} {
				all = append(all, start)
			}
		}
	}
	return all
}

func (s *study) firstEstimate(m contract.Method) (string, bool) {
	model, p := s.target.Model, printer{term.NewGraph(), map[term.Node]string{}}
	machine, err := interp.NewMachine(s.ctx, caller.NewProgram(s.target), p.graph, literal.NewReader(p.graph, model, s.target.Package))
	if err != nil {
		return "", false
	}
	r := caller.Runner{Machine: machine, Filter: s.target.Filter}
	construction, call := s.target.Default(), s.drawer.Call(m, 1)
	settings, args := r.Known(construction), r.Known(call)
	for i, f := range settings.Parameters {
		settings.Parameters[i] = p.named(f, model.Parameters[i].Name)
	}
	for i, f := range args.Z {
		args.Z[i] = p.named(f, model.Measurements()[m.Rows[i]])
	}
	state, err := r.PlayWith(r.InitialState(), construction, settings)
	if err == nil {
		state, err = r.PlayWith(state, call, args)
	}
	var entries [2][]string
	for i := 0; i < len(entries) && err == nil; i++ {
		var floats []interp.Float
		floats, err = r.Read(state, s.target.Accessors[i])
		for _, f := range floats {
			entries[i] = append(entries[i], p.entry(f.Node))
		}
	}
	if err != nil || !s.target.IsEstimate(len(entries[0]), len(entries[1])) || slices.Contains(slices.Concat(entries[:]...), "") {
		return "", false
	}
	return fmt.Sprintf("{x: %s, P: %s}", list(entries[0]), matrix(entries[1], len(model.ErrorStates()))), true
}

func list(items []string) string { return "[" + strings.Join(items, ", ") + "]" }

func matrix(entries []string, n int) string {
	var diagonal, rows []string
	sparse := true
	for i, entry := range entries {
		if i%(n+1) == 0 {
			diagonal, rows = append(diagonal, entry), append(rows, list(entries[i/n*n:][:n]))
		} else {
			sparse = sparse && entry == "0"
		}
	}
	if sparse {
		return "{diag: " + list(diagonal) + "}"
	}
	return list(rows)
}
