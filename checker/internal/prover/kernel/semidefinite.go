package kernel

import (
	"github.com/kalcert/kalcert/checker/internal/algebra/bound"
	"github.com/kalcert/kalcert/checker/internal/algebra/interval"
)

// semidefinite returns the signs that x − y may have, given that each P of the reference is
// positive semidefinite. It also says whether the test keeps some slack from them: a share
// of P beyond rounding, or a constant.
func (w *path) semidefinite(t test) (s signs, slack bool) {
	if w.theory == nil || w.theory.excluded != nil {
		return anySign, false
	}
	if w.theory.semidefinite == nil {
		for _, p := range w.theory.covariances() {
			w.theory.semidefinite = append(w.theory.semidefinite, bound.NewCovariance(w.Tester, p.Rows(), p.At))
		}
	}
	difference, origin := w.graph.Sub(t.x, t.y), interval.Point(0)
	for _, p := range w.theory.semidefinite {
		if s = compared(p.Sign(difference, 0), origin); s != 0 && !t.open(s) {
			return s, s&zero == 0 || !t.open(compared(p.Sign(difference, t.slack()), origin))
		}
	}
	return anySign, false
}
