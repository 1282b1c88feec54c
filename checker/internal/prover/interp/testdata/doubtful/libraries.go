package doubtful

import (
	"bytes"
	"errors"
	"flag"
	"fmt"
	"io"
	"log/slog"
	"math"
	"math/rand"
	randv2 "math/rand/v2"
	"runtime"
	"slices"
	"strings"
	"sync"
	"sync/atomic"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/mat"
)

// trap changes its counter when it is formatted, if that is armed.
type trap struct{ c *counter }

func (t trap) Error() string {
	if t.c.armed {
		t.c.n++
	}
	return "trap"
}

// encoded is a trap for an encoder that takes its address.
type encoded struct{ c *counter }

func (e *encoded) MarshalJSON() ([]byte, error) { e.c.n++; return []byte("0"), nil }

// failing returns a trap as the error of its encoding.
type failing struct{ c *counter }

func (f failing) MarshalText() ([]byte, error) { return nil, trap(f) }

type panicking struct{}

func (p panicking) String() string { panic(p) }

// halfFound writes to the target of errors.As, and then denies it.
type halfFound struct{ n float64 }

func (halfFound) Error() string      { return "" }
func (halfFound) As(target any) bool { *target.(**halfFound) = &halfFound{}; return false }

func logged(c *counter, attribute slog.Attr, armed bool) float64 {
	c.armed = armed
	slog.New(slog.NewJSONHandler(io.Discard, nil)).Info("", attribute)
	return 0
}

// stepSource changes its counter at each draw.
type stepSource struct{ c *counter }

func (s stepSource) Uint64() uint64 { return uint64(s.c.step()) }

const changes = "changes the state"

var ofLibraries = []Sample{
	{"slog.Any is lazy", changes, func(c *counter) float64 { return logged(c, slog.Any("", trap{c}), true) }},
	{"slog.Group is lazy", changes, func(c *counter) float64 { return logged(c, slog.Group("g", "k", trap{c}), true) }},
	{"a harmless attribute", "", func(c *counter) float64 {
		return logged(c, slog.Group("g", slog.Any("k", trap{c}), slog.Any("list", c.list)), false)
	}},
	{"an encoder on an address", changes, func(c *counter) float64 { return logged(c, slog.Any("k", []encoded{{c}}), false) }},
	{"the error of an encoder", changes, func(c *counter) float64 { return logged(c, slog.Any("k", failing{c}), true) }},
	{"joined errors are formatted", changes, func(c *counter) float64 {
		c.armed = true
		_ = fmt.Sprint(errors.Join(trap{c}))
		return 0
	}},
	{"the text of joined errors", "", func(c *counter) float64 {
		c.armed = true
		_ = errors.Join(trap{c}, trap{c}).Error()
		return recovered(func() { _ = errors.Join(trap{c}).Error() })
	}},
	{"a formatter that panics twice", "may panic", func(*counter) float64 {
		return recovered(func() { _ = fmt.Sprint(panicking{}) })
	}},
	{"a slice that holds itself", "contains itself", func(*counter) float64 {
		cycle := []any{nil}
		cycle[0] = cycle
		return float64(len(fmt.Sprintf("%T", cycle)))
	}},
	{"a flag after a width", "", func(*counter) float64 {
		format := "%5 w"
		return number(errors.Unwrap(fmt.Errorf(format, errors.New(""))) == nil)
	}},
	{"AsType finds nothing", "", func(*counter) float64 { return number(first(errors.AsType[*halfFound](halfFound{})) == nil) }},
	{"a copied Builder", "copy of a strings.Builder", func(*counter) float64 {
		var b strings.Builder
		fmt.Fprint(&b, 1)
		twin := b
		return recovered(func() { twin.WriteByte('a') })
	}},
	{"a Builder", "", func(*counter) float64 {
		var b strings.Builder
		return recovered(func() { fmt.Fprint(&b, 1); b.WriteByte('a') })
	}},
	{"a nil Buffer", "that is modelled", func(*counter) float64 { return recovered(func() { _ = (*bytes.Buffer)(nil).String() }) }},
	{"a flag in a method", "called again", func(*counter) float64 { flag.Bool("doubtful", false, ""); return 0 }},
	{"a Once that is reset", "overwritten", func(*counter) float64 {
		var once sync.Once
		once.Do(func() { once = sync.Once{} })
		return 0
	}},
	{"OnceValue and its kin", "", func(c *counter) float64 {
		none, one := sync.OnceFunc(func() { c.step() }), sync.OnceValue(func() [2]float64 { return [2]float64{c.step(), 5} })
		two := sync.OnceValues(func() (float64, error) { return c.step(), nil })
		a, b := one(), one()
		none()
		none()
		x, _ := two()
		y, err := two()
		return a[0] + 10*b[0] + 100*b[1] + 1000*x + 10000*y + number(err == nil)
	}},
	{"OnceFunc that panics", "panics", func(*counter) float64 { return recovered(sync.OnceFunc(func() { panic(0) })) }},
	{"OnceFunc that calls itself", "for ever", func(*counter) float64 {
		var f func()
		f = sync.OnceFunc(func() { f() })
		return recovered(f)
	}},
	{"a stack that is only recorded", "", func(*counter) float64 {
		var stack [4]uintptr
		return float64(cap(stack[:runtime.Callers(0, stack[:])]))
	}},
	{"a stack that is read", "Callers", func(*counter) float64 {
		var stack [4]uintptr
		runtime.Callers(0, stack[:])
		return float64(stack[3])
	}},
	{"idle generators", "", func(*counter) float64 {
		old := rand.New(rand.NewSource(1))
		old.Seed(2)
		return number(old != nil && randv2.New(randv2.NewPCG(1, 2)) != nil && randv2.New(randv2.NewChaCha8([32]byte{})) != nil)
	}},
	{"a draw", "NormFloat64", func(*counter) float64 { return rand.New(rand.NewSource(1)).NormFloat64() }},
	{"a draw from a source", "Uint64", func(*counter) float64 { return float64(randv2.Source(randv2.NewPCG(1, 2)).Uint64()) }},
	{"a draw below zero", "a panic of a library", func(*counter) float64 { return recovered(func() { randv2.IntN(0) }) }},
	{"a draw from the user's source", "source", func(c *counter) float64 { randv2.New(stepSource{c}).Float64(); return 0 }},
	{"a draw from no source", "source", func(*counter) float64 { return recovered(func() { new(rand.Rand).Int() }) }},
	{"a cleared atomic.Bool", "", func(*counter) float64 {
		var b atomic.Bool
		b.Store(false)
		return number(b == atomic.Bool{})
	}},
	{"an address from a Pool", "addresses", func(*counter) float64 {
		pool, old := sync.Pool{New: func() any { return new(int) }}, new(int)
		pool.Put(old)
		return []float64{0, 1}[len(map[*int]bool{old: true, pool.Get().(*int): true})-1]
	}},
	{"Atan2 of −0", "", func(*counter) float64 { return math.Atan2(math.Copysign(0, -1), -1) }},
	{"Atan2 of zeros", "", func(*counter) float64 { return math.Atan2(0, math.Copysign(0, -1)) }},
	{"Remainder near a tie", "", func(c *counter) float64 { return math.Remainder((c.n+1e-17)/2, 1) }},
	{"Grow over an earlier append", "capacity", func(c *counter) float64 {
		short := append(c.list, 3)
		_ = append(short, 4)
		return slices.Grow(short, 1)[:4][3]
	}},
}

func vector(inc int, data ...float64) blas64.Vector { return blas64.Vector{N: 1, Inc: inc, Data: data} }
func general(data ...float64) blas64.General {
	return blas64.General{Rows: 1, Cols: 1, Stride: 1, Data: data}
}

// stepping changes its counter when it is read.
type stepping struct {
	mat.Matrix
	c *counter
}

func (s stepping) At(_, _ int) float64 { return s.c.step() }

// nearlyOne is 1 over the reals, and gonum's rounding decides on which side it falls.
func nearlyOne() float64 {
	var x mat.Dense
	x.Inverse(mat.NewDense(1, 1, []float64{49}))
	return 49 * x.At(0, 0)
}

const special = "NaN or an infinity"

var ofGonum = []Sample{
	{"beyond the result of Gemv", "Dgemv", func(c *counter) float64 {
		blas64.Gemv(blas.Trans, 1, general(2), vector(1, 3), 0, vector(1, c.list...))
		return c.list[1]
	}},
	{"the result of Gemv", "", func(c *counter) float64 {
		blas64.Gemv(blas.Trans, 1, general(2), vector(1, 3), 0, vector(1, c.list...))
		return c.list[0]
	}},
	{"Ger backwards", "not modelled", func(c *counter) float64 {
		blas64.Ger(1, vector(1, 2), vector(-1, 3), general(c.list...))
		return c.list[0]
	}},
	{"Syrk keeps a NaN", special, func(c *counter) float64 {
		s := blas64.Symmetric{N: 1, Stride: 1, Uplo: blas.Lower, Data: []float64{math.NaN()}}
		blas64.Syrk(blas.Trans, 1, general(2), 0, s)
		return s.Data[0]
	}},
	{"Gemm skips zeros", special, func(c *counter) float64 {
		blas64.Gemm(blas.NoTrans, blas.NoTrans, 1, general(0), general(math.Inf(1)), 0, general(c.list...))
		return c.list[0]
	}},
	{"operands that append may have joined", "overlaps", func(c *counter) float64 {
		x := append(c.list, 3)
		y := append(x, 4)
		blas64.Gemv(blas.NoTrans, 1, general(2), vector(1, x...), 0, vector(1, y...))
		return y[0]
	}},
	{"matrices that append may have joined", "whether append", func(c *counter) float64 {
		x := append(c.list, 3)
		y := append(x, 4)
		return recovered(func() { mat.NewDense(1, 2, x[:2]).Scale(2, mat.NewDense(1, 2, y[1:3])) })
	}},
	{"Trunc of a rounded constant", "either side", func(*counter) float64 { return math.Trunc(nearlyOne()) }},
	{"Mod of a rounded constant", "either side", func(*counter) float64 { return math.Mod(nearlyOne(), 0.5) }},
	{"Mod away from a jump", "", func(*counter) float64 { return math.Floor(4 * math.Mod(nearlyOne(), 0.7)) }},
	{"SVD", "Cholesky or QR", func(*counter) float64 { return number(new(mat.SVD).Factorize(mat.NewDense(1, 1, nil), mat.SVDThin)) }},
	{"the rest of Q", "columns of Q", func(c *counter) float64 {
		qr, q := new(mat.QR), new(mat.Dense)
		qr.Factorize(mat.NewDense(2, 1, c.list))
		qr.QTo(q)
		return q.At(0, 1)
	}},
	{"R of dependent columns", "independent", func(*counter) float64 {
		qr, r := new(mat.QR), new(mat.Dense)
		qr.Factorize(mat.NewDense(2, 2, []float64{0, 1, 0, 2}))
		qr.RTo(r)
		return r.At(0, 1)
	}},
	{"Formatted is lazy", "Formatted", func(c *counter) float64 {
		holder := &mat.Transpose{Matrix: mat.NewDense(1, 1, nil)}
		later := mat.Formatted(holder)
		holder.Matrix = stepping{holder.Matrix, c}
		_ = fmt.Sprint(later)
		return 0
	}},
}
