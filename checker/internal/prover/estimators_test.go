package prover_test

import (
	"bytes"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"github.com/kalcert/kalcert/checker/internal/prover"
	"github.com/kalcert/kalcert/checker/internal/prover/caller"
	"github.com/kalcert/kalcert/checker/internal/subject/load"
)

func TestOtherEstimatorsAreProvedOnlyIfRight(t *testing.T) {
	t.Parallel()
	dir, _ := filepath.Abs("../../../corpus/filters")
	found, err := load.Find(t.Context(), load.Config{Dir: dir}, "./ukfpendulum", "./givens", "./attitudeunit", "./householder", "./rootukf", "./ukfheading", "./worldframe")
	if err != nil || found.Problems != nil {
		t.Fatalf("found %+v, error %v", found, err)
	}
	const (
		root, lastRoot = "math.Sqrt(scale * f.p00)", "math.Sqrt(scale*f.p11 - l10*l10)"
		skip, length   = "if a[i][j] == 0 {", "math.Hypot(a[i][i], a[i][j])"
		atZero, still  = "if angle == 0 {", "return quat{1, 0, 0, 0}"
	)
	for _, c := range []struct {
		name, filter, old, new string
		right                  bool
	}{
		{"the scale outside the root", "ukfpendulum", root, "math.Sqrt(scale) * math.Sqrt(f.p00)", true},
		{"a root without the scale", "ukfpendulum", root, "math.Sqrt(f.p00)", false},
		{"a pivot that is not reduced", "ukfpendulum", lastRoot, "math.Sqrt(scale * f.p11)", false},
		{"the size of a signed entry", "ukfpendulum", "scale * f.p01 / l00", "math.Sqrt(scale * f.p01 * f.p01 / f.p00)", false},
		{"points that serve twice", "ukfpendulum", "\tf.predicted = false\n", "", false},
		{"points that never serve", "ukfpendulum", "f.predicted = true", "", false},

		{"a negative diagonal", "givens", length, "-" + length, true},
		{"a length that is too short", "givens", length, "-0.5 * " + length, false},
		{"a small entry is skipped", "givens", skip, "if math.Abs(a[i][j]) < 1e-3 {", false},
		{"a negative entry is skipped", "givens", skip, "if a[i][j] <= 0 {", false},
		{"a skip ends the row", "givens", "continue", "break", false},
		{"the sign of the root of S is lost", "givens", "/ a[0][0]", "/ -math.Abs(a[0][0])", false},

		{"a reflection by the other sign", "householder", "if a[i][i] > 0 {", "if a[i][i] >= 0 {", true},
		{"a reflection that forgets its sign", "householder", "a[i][i] = s\n", "a[i][i] = math.Abs(s)\n", false},
		{"a downdate that adds", "rootukf", "f.cholupdate(c, -1)", "f.cholupdate(c, 1)", false},
		{"a wrap by half turns", "ukfheading", "wrap(v[2] + 0.05)", "math.Remainder(v[2]+0.05, math.Pi)", false},
		{"offsets that are not wrapped", "ukfheading", "dev(s, f.x, 2), dz)", "dev(s, f.x, -1), dz)", false},

		{"a series that spoils the length", "worldframe", "t < 1e-12", "t < 1e-3", false},
		{"a series that forgets the half", "worldframe", "t < 1e-12 {\n\t\treturn Q{1, v[0] / 2", "t < 1e-8 {\n\t\treturn Q{1, v[0]", false},
		{"a series with a huge coefficient", "worldframe", "return Q{1, v[0] / 2", "return Q{1 + 1e22*t*t, v[0] / 2", false},
		{"a series of higher order", "attitudeunit", atZero + "\n\t\t" + still, "if angle < 1e-4 {\ns := 0.5 - angle*angle/48\nreturn quat{1 - angle*angle/8, s * v[0], s * v[1], s * v[2]}", true},
		{"a series near zero", "attitudeunit", atZero + "\n\t\t" + still, "if angle < 1e-8 {\nreturn quat{1, v[0] / 2, v[1] / 2, v[2] / 2}", true},
		{"a series of the wrong sign", "attitudeunit", atZero + "\n\t\t" + still, "if angle < 1e-4 {\nreturn quat{1, -v[0] / 2, v[1] / 2, v[2] / 2}", false},
		{"small turns are dropped", "attitudeunit", atZero, "if angle < 1e-3 {", false},
		{"a wrong value at zero", "attitudeunit", still, "return quat{-1, 0, 0, 0}", false},
		{"no branch for zero", "attitudeunit", atZero, "if false {", false},
		{"the length is not kept", "attitudeunit", "rotation(turn)).unit()", "rotation(turn)).mul(quat{1 + dt*dt, 0, 0, 0})", false},
	} {
		t.Run(c.name, func(t *testing.T) {
			t.Parallel()
			base := found.Targets[slices.IndexFunc(found.Targets, func(t *load.Target) bool { return filepath.Base(t.Dir) == c.filter })]
			path := filepath.Join(base.Dir, "filter.go")
			source, _ := os.ReadFile(path)
			if !bytes.Contains(source, []byte(c.old)) {
				t.Fatalf("%s lacks %q", c.filter, c.old)
			}
			target, err := base.Edited(path, bytes.Replace(source, []byte(c.old), []byte(c.new), 1))
			if err != nil {
				t.Fatal(err)
			}
			o, err := prover.Prove(t.Context(), target, caller.NewProgram(target), prover.Options{Seed: 1})
			if err != nil || (o.Proof != nil) != c.right {
				t.Errorf("proved is %t, with the obstacle %+v and the error %v", o.Proof != nil, o.Obstacle, err)
			}
		})
	}
}
