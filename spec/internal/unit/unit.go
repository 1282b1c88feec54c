// Package unit reads units of measure, such as m/s^2, and compares their dimensions and scales.
package unit

import (
	"cmp"
	"maps"
	"math"
	"slices"
	"strconv"
	"strings"
)

// Unit is a product of powers of symbols, as they were written. That of a pure number is empty.
// A symbol that is not known, such as px, is a dimension of its own.
type Unit map[string]float64

// Times returns u v.
func (u Unit) Times(v Unit) Unit {
	product := Unit{}
	maps.Copy(product, u)
	for symbol, power := range v {
		if product[symbol] += power; math.Abs(product[symbol]) < tolerance {
			delete(product, symbol)
		}
	}
	return product
}

// Per returns u/v.
func (u Unit) Per(v Unit) Unit { return u.Times(v.Pow(-1)) }

// Pow returns u to a power.
func (u Unit) Pow(n float64) Unit {
	raised := Unit{}
	for symbol, power := range u {
		if n != 0 {
			raised[symbol] = power * n
		}
	}
	return raised
}

// tolerance allows for the rounding of scales and of powers such as 1/3.
const tolerance = 1e-12

// reduced returns u in base units, and how many of those it is. An angle is a pure number.
func (u Unit) reduced() (base Unit, scale float64) {
	base, scale = Unit{}, 1
	for _, symbol := range slices.Sorted(maps.Keys(u)) {
		d, _ := define(symbol)
		base, scale = base.Times(d.base.Pow(u[symbol])), scale*math.Pow(d.scale, u[symbol])
	}
	return base, scale
}

// In returns the factor that turns a value in u into one in v, and whether they have one dimension.
func (u Unit) In(v Unit) (factor float64, ok bool) {
	base, scale := u.Per(v).reduced()
	return scale, len(base) == 0
}

// Equals reports whether u and v have the same dimension and scale.
func (u Unit) Equals(v Unit) bool {
	factor, ok := u.In(v)
	return ok && math.Abs(factor-1) < tolerance
}

// Offset returns what a value in u needs added, once it is scaled to v. Only temperatures need any.
func (u Unit) Offset(v Unit) float64 {
	zero := func(u Unit) float64 {
		for symbol, power := range u {
			if d, _ := define(symbol); len(u) == 1 && power == 1 {
				return d.zero
			}
		}
		return 0
	}
	_, scale := v.reduced()
	return (zero(u) - zero(v)) / scale
}

// IsTime reports whether u measures time.
func (u Unit) IsTime() bool {
	_, ok := u.In(Second)
	return ok
}

// Known reports whether every symbol has a definition.
func (u Unit) Known() bool {
	for symbol := range u {
		if _, ok := define(symbol); !ok {
			return false
		}
	}
	return true
}

// The units that places of a model or of data demand.
var Second, Radian = Unit{"s": 1}, Unit{"rad": 1}

// String returns u as [Parse] reads it.
func (u Unit) String() string {
	var above, below []string
	for _, symbol := range slices.Sorted(maps.Keys(u)) {
		factor := symbol
		if size := math.Abs(u[symbol]); size != 1 {
			factor += "^" + strconv.FormatFloat(size, 'g', 4, 64)
		}
		if u[symbol] > 0 {
			above = append(above, factor)
		} else {
			below = append(below, factor)
		}
	}
	return strings.Join(append([]string{cmp.Or(strings.Join(above, "*"), "1")}, below...), "/")
}

// FormatFactor returns a factor as a model file would best have it.
func FormatFactor(x float64) string {
	short := func(x float64) (string, bool) {
		text := strconv.FormatFloat(x, 'g', 8, 64)
		back, _ := strconv.ParseFloat(text, 64)
		return text, math.Abs(back-x) <= tolerance*math.Abs(x)
	}
	for _, form := range []struct {
		before, after string
		number        float64
	}{{"", "", x}, {"1/", "", 1 / x}, {"pi/", "", math.Pi / x}, {"", "/pi", x * math.Pi}, {"", "/3600", x * 3600}} {
		if text, exact := short(form.number); exact {
			return form.before + text + form.after
		}
	}
	return strconv.FormatFloat(x, 'g', 12, 64)
}
