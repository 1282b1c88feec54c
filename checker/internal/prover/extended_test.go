package prover_test

import (
	"flag"
	"maps"
	"slices"
	"strings"
	"testing"

	"github.com/kalcert/kalcert/checker/internal/prover"
	"github.com/kalcert/kalcert/checker/internal/prover/caller"
)

var long = flag.Bool("long", false, "run the slow tests too")

func bearing(c code) variant {
	whole := code{"wrap": "r = math.Remainder(r, turn)"}
	maps.Copy(whole, c)
	return variant{constructor: "NewBearing", code: whole}
}

func TestRightExtendedFiltersAreProved(t *testing.T) {
	const loops = "for r > pi { r -= turn }; for r < -pi { r += turn }"
	for _, c := range []code{
		nil,
		{"wrap": "r = math.Atan2(math.Sin(r), math.Cos(r))"},
		{"wrap": "r -= turn * math.Round(r/turn)"},
		{"wrap": "r -= turn * math.Floor((r+pi)/turn)"},
		{"wrap": "r -= turn * math.Ceil((r-pi)/turn)"},
		{"wrap": "r = -math.Remainder(-r, turn)"},
		{"wrap": "r = math.Remainder(math.Remainder(z, turn) - math.Atan2(f.y, f.x), turn)"},
		{"wrap": "r = math.Mod(r+pi, turn); if r < 0 { r += turn }; r -= pi"},
		{"wrap": "r = math.Mod(math.Mod(r+pi, turn)+turn, turn) - pi"},
		{"wrap": "r = math.Mod(r, turn); if r > pi { r -= turn } else if r < -pi { r += turn }"},
		{"wrap": "if math.Abs(r) > pi { r = math.Remainder(r, turn) }"},
		{"wrap": loops},
		{"wrap": "r = math.Mod(r, turn); if r <= 0 { r += turn }; if r > pi { r -= turn }"},
		{"wrap": "r = math.Remainder(z - turn*math.Round(z/turn) - math.Atan2(f.y, f.x), turn)"},
		{"wrap": "r = math.Remainder(math.Atan2(math.Sin(z), math.Cos(z)) - math.Atan2(f.y, f.x), turn)"},
		{"guard": "if f.x*f.x+f.y*f.y == 0 { f.a++; return }"}, // the model has no limit there
		{"wrap": "for -pi >= r { r += turn }; for r >= pi { r -= turn }"},
		{"wrap": "y := f.residual[:]; y[0] = r; for y[0] > pi { y[0] -= turn }; for y[0] < -pi { y[0] += turn }; r = y[0]"},
		{"jacobian": "rho := math.Hypot(f.x, f.y); h0, h1 = -f.y/rho/rho, f.x*rho/math.Pow(square, 1.5)"},
		{"jacobian": "sin, cos := math.Sincos(math.Atan2(f.y, f.x)); h0, h1 = -sin/math.Sqrt(square), cos/math.Sqrt(square)"},
		{"trigonometry": "half := math.Sin(f.y / 2); sin, cos = 2*half*math.Cos(f.y/2), 1-2*half*half"},
		{"trigonometry": "sin = math.Sin(f.x+f.y)*math.Cos(f.x) - math.Cos(f.x+f.y)*math.Sin(f.x)"},
		{"guard": "if f.x*f.x+f.y*f.y == 0 { return }"},
		{"guard": "if math.Hypot(f.x, f.y) < 1e-9 { return }"},
		{"trigonometry": "sin, cos = -math.Sin(-f.y), math.Cos(-f.y)*(sin*sin+cos*cos)"},
	} {
		quick, _ := bearing(c).attempts(t)
		if quick.Proof == nil {
			t.Errorf("%v is not proved: %s", c, quick.Obstacle.Reason)
		} else if !slices.ContainsFunc(quick.Assumptions, func(a string) bool { return strings.Contains(a, "x^2 + y^2 > 0") }) {
			t.Errorf("%v assumes only %q", c, quick.Assumptions)
		}
	}
}

func TestOtherExtendedFiltersAreNotProved(t *testing.T) {
	if !*long {
		t.Skip("needs -long")
	}
	const up = "; for r < -pi { r += turn }"
	for _, c := range []code{
		{"wrap": ""},
		{"wrap": "r = math.Remainder(r, pi)"},
		{"wrap": "r = math.Mod(r+pi, turn) - pi"},
		{"wrap": "r = math.Mod(r, turn)"},
		{"wrap": "if r > pi { r -= turn } else if r < -pi { r += turn }"},
		{"wrap": "for r > pi { r -= turn }"},
		{"wrap": "for r > 3.1416 { r -= turn }" + up},
		{"wrap": "for r > pi { r -= 2*turn }" + up},
		{"wrap": "for i := 0; r > pi && i < 5; i++ { r -= turn }" + up},
		{"wrap": "for r > pi { r -= turn; if f.laps++; f.laps == 9 { r -= 1 } }" + up},
		{"wrap": "for r > pi { if r > 100 { r -= 1 }; r -= turn }" + up},
		{"wrap": "for first := r; r > pi; { r = first - turn }" + up},
		{"wrap": "for func() float64 { f.laps++; return r }() > pi { r -= turn }; if f.laps > 9 { r = 0 }; f.laps = 0" + up},
		{"wrap": "r = math.Remainder(r, turn) + math.Ceil(z) - math.Floor(z) - 1"},
		{"wrap": "r = math.Remainder(r, turn); if math.Abs(r) < 1e-12 { return }"},
		{"wrap": "if math.Mod(r, turn) == 0 { return }; r = math.Remainder(r, turn)"},
		{"wrap": "r = math.Remainder(r, turn); if math.Mod(z, turn) <= -turn + 1e-10 { r = 0 }"},
		{"wrap": "r = math.Remainder(r, turn) + math.Remainder(z, turn) - math.Atan2(math.Sin(z), math.Cos(z))"}, // 2π at z = 3π
		{"jacobian": "if square < 1e-9 { h0, h1 = 0, 1 }"},
		{"jacobian": "h0, h1 = -f.y/max(square, 1e-9), f.x/max(square, 1e-9)"},
		{"jacobian": "h0 = -h0"},
		{"jacobian": "h1 = 1 / (f.x + f.y*f.y/f.x)"}, // undefined at x = 0, where the model is not
		{"guard": "if math.Hypot(f.x, f.y) < 0.1 { return }"},
		{"guard": "if f.x == 0 { return }"},
		{"trigonometry": "sin = math.Sin(f.y/2) * math.Cos(f.y/2)"},
		{"trigonometry": "sin = math.Sin(f.x+f.y)*math.Cos(f.x) + math.Cos(f.x+f.y)*math.Sin(f.x)"},
		{"trigonometry": "sin += math.Cos(math.Atan2(f.y, f.x)) + math.Cos(math.Atan2(-f.y, -f.x))"}, // 2 at the origin
		{"trigonometry": "s := math.Sin(f.y / 3); sin = 3*s - 4*s*s*s"},                              // right, by an identity that is not known
		{"trigonometry": "cos = math.Sqrt(1 - sin*sin)"},
	} {
		target := bearing(c).target(t)
		if o, err := prover.Prove(t.Context(), target, caller.NewProgram(target), prover.Options{}); err != nil || o.Proof != nil {
			t.Errorf("%v gives %+v, %v", c, o, err)
		}
	}
}
