package stdlib

import (
	"hash/crc64"
	"math"
	"slices"
	"strings"

	"golang.org/x/tools/go/ssa"

	"github.com/kalcert/kalcert/checker/internal/prover/interp"
	"github.com/kalcert/kalcert/checker/internal/subject/load"
)

// Package math32 copies package math for float32, so it borrows those models. Its other
// functions are wrappers of package math, or work on bits, and are run as they stand.
var (
	// exact32 give what package math gives, rounded to a float32.
	exact32 = strings.Fields("Abs Sqrt Floor Ceil Trunc Round Modf Mod Remainder Copysign Min Max Dim Signbit IsNaN IsInf NaN Inf")
	// accurate32 are within a few roundings of it.
	accurate32 = strings.Fields("Sin Cos Sincos Tan Asin Acos Atan Atan2 Hypot Pow Exp Exp2 Expm1 Log Sinh Cosh Tanh Asinh Acosh Atanh")
)

// maxArgument32 is where rounding starts to spoil the way math32 reduces an angle.
const maxArgument32 = 1 << 16

func math32Models(double table) table {
	t := table{}
	t.add(load.Math32+".", []string{"Float32bits", "Float32frombits", "Float64bits", "Float64frombits"}, unknowable)
	for _, name := range slices.Concat(exact32, accurate32) {
		exact := slices.Contains(exact32, name)
		t[load.Math32+"."+name] = func(m machine, fn *ssa.Function, args []interp.Value) interp.Value {
			m.Trusted["math"] = m.Trusted["math"] || !m.Initialising
			if !exact && m.Proving() {
				if slices.ContainsFunc(args, isHuge) {
					return m.OpaqueResults(fn, "the result of "+fn.String()+" for so large an argument")
				}
				args = m.widened(args)
			}
			result := double["math."+name](m, fn, args)
			if results, ok := result.(interp.Tuple); ok {
				return interp.Tuple{m.single(name, results[0], exact), m.single(name, results[1], exact)}
			}
			return m.single(name, result, exact)
		}
	}
	return t
}

func isHuge(v interp.Value) bool {
	f, ok := v.(interp.Float)
	return ok && f.Known && !(math.Abs(f.Machine) < maxArgument32)
}

// widened gives constants the precision of a float64, in which the models read the
// result of a function of constants.
func (m machine) widened(args []interp.Value) []interp.Value {
	args = slices.Clone(args)
	for i, v := range args {
		if f, ok := v.(interp.Float); ok && m.Graph != nil && m.isFixed(f) && f.Machine != 0 {
			f.Machine = m.Graph.Float(f.Node)
			args[i] = f
		}
	}
	return args
}

var lineages = crc64.MakeTable(crc64.ISO)

// single turns a result of package math into that of math32. Unless that is exact, its
// last bits are its own, and a proof does not know them.
func (m machine) single(name string, v interp.Value, exact bool) interp.Value {
	f, ok := v.(interp.Float)
	if !ok {
		return v
	}
	if f = f.Narrowed(); exact || f.Special() || f.Known && m.Oracle == nil {
		return f
	}
	bits := f.Bits()
	return interp.Float{Node: f.Node, Rounded: interp.NewRounded(crc64.Update(bits.Lineage, lineages, []byte(name)), bits.Range.Widened(0x1p-20), true)}
}
