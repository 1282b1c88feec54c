package spec

import (
	"fmt"
	"strings"
	"testing"
)

func withF(f string) string {
	return "states: 4\nmeasurements: 2\nconstants:\n  dt: 0.5\n  A: [1 dt; 0 1]\n  g: [dt; 1]\nF: " + f + "\nQ: 1\nH: [1,0,0,0, 0,0,1,0]\nR: 1\nx0: [0,0, 1,0]\nP0: 1\n"
}

func TestSpellingsOfOneMatrix(t *testing.T) {
	for want, spellings := range map[string][]string{
		"[[1 0.5 0 0] [0 1 0 0] [0 0 1 0.5] [0 0 0 1]]": {
			"blkdiag(A, A)", "kron(eye(2), A)", "scipy.linalg.block_diag([[1, dt], [0, 1]], A)", "[A zeros(2); zeros(2,2) A]",
			"[[A, zeros(2)], [zeros(2), A]]", "np.block([[A, np.zeros((2, 2))], [np.zeros((2, 2)), A]])", "[A' zeros(2); zeros(2) A']'",
			"eye(4) + dt*blkdiag([0 1; 0 0], [0 1; 0 0])", "[1,dt,0,0, 0,1,0,0, 0,0,1,dt, 0,0,0,1]", "[2 1 0 0; 0 2 0 0; 0 0 2 1; 0 0 0 2]/2;",
			"[1 dt 0 0   % position\n0 1 ...\n 0 0\n 0 0 1 dt; % the other axis\n 0 0 0 1\n];", "blkdiag(A*eye(2), A @ eye(2))",
		},
		"[[4 0 0 0] [0 9 0 0] [0 0 1 0] [0 0 0 1]]": {
			"diag([4 9 1 1])", "np.diag([2, 3, 1, 1])**2", "diag([2; 3; 1; 1].^2)", "diag([2 3 1 1])^2", "diag([4, 9, ones(1,2)])",
			"{diag: [4, 9, np.ones(2)]}", "blkdiag(4, 9*sign(3), diag(ones(2)))", "diag([8 9 1 1]./[2 1 1 1]) % variances",
		},
		"[[0.25 0.5 0 0] [0.5 1 0 0] [0 0 0 0] [0 0 0 0]]": {"blkdiag(g*g', zeros(2))", "[g; zeros(2,1)]*[g.' tanh(0) 0]"},
	} {
		for _, f := range spellings {
			if m, err := Parse("m.yaml", []byte(withF(f))); err != nil {
				t.Errorf("%s: %v", f, err)
			} else if got := fmt.Sprint(m.F, m.Sensors[0].H, m.X0); got != want+" [[1 0 0 0] [0 0 1 0]] [0 0 1 0]" {
				t.Errorf("%s reads as %s", f, got)
			}
		}
	}
}

func TestMatricesThatHaveNoOneReading(t *testing.T) {
	for f, want := range map[string]string{
		"eye(3)":             "7:4: F is a 3×3 matrix, but must be 4×4",
		"eye(dt)":            "a size is one or two whole numbers",
		"[A, zeros(3)]":      "a 3×3 matrix cannot stand beside a 2×2 matrix",
		"[A A; A]":           "a row of 2 columns follows one of 4",
		"eye(4) + 1":         "a sum cannot mix a 4×4 matrix and a number",
		"g*A":                "a 2×1 matrix cannot multiply a 2×2 matrix",
		"np.eye(4)*ones(4)":  "means one thing in NumPy and another in MATLAB",
		"blkdiag(A^2, A)":    "write .^ to raise each entry",
		"diag([0,05, 1, 1])": "write a decimal point",
		"kron(eye(200), A)":  "more than the limit",
		"[1, dt, 0, 0, 0, 1, 0, 0, 0, 0, 1, dt, 0, 0, 0, 1]": "by rows or by columns",
	} {
		if _, err := Parse("m.yaml", []byte(withF(f))); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %s", f, err, want)
		}
	}
}
