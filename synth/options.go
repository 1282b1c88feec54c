package synth

import (
	"cmp"
	"errors"
	"fmt"
	"go/token"
	"path/filepath"
	"slices"
	"strings"

	"github.com/kalcert/kalcert/spec"
)

// Form is the way in which a filter holds and updates its covariance. All forms
// are equal in exact arithmetic, and differ in cost and rounding.
type Form string

// The forms. UD, Sqrt and Information need P0, R and every pminus to be positive
// definite, and Sequential needs that of an R that is not diagonal.
const (
	Standard    Form = "standard"    // (I − K H) P
	Joseph      Form = "joseph"      // (I − K H) P (I − K H)ᵀ + K R Kᵀ
	Symmetric   Form = "symmetric"   // P − K S Kᵀ
	Sequential  Form = "sequential"  // one decorrelated measurement at a time
	UD          Form = "ud"          // P = U D Uᵀ, by Bierman's and Thornton's methods
	Sqrt        Form = "sqrt"        // P = C Cᵀ, by Carlson's method and Gram–Schmidt
	Information Form = "information" // P⁻¹ and P⁻¹ x
)

// factored reports whether the form holds something else in place of P.
func (f Form) factored() bool { return f == UD || f == Sqrt || f == Information }

// Style is the shape of the generated code.
type Style string

// The styles. Gonum takes only the first three forms, and only Float64. Vector takes only Symmetric.
const (
	Scalar Style = "scalar" // straight-line code, with a variable for each entry that is not zero
	Loops  Style = "loops"  // short loops over arrays
	Gonum  Style = "gonum"  // the textbook's lines, on gonum's matrices
	Vector Style = "vector" // assembly for amd64, with AVX-512 and AVX2, beside loops for other processors
)

// Precision is the floating-point type of the generated code.
type Precision string

// The precisions.
const (
	Float64 Precision = "float64"
	Float32 Precision = "float32"
)

// Options chooses among the programs that filter a model. The zero value asks
// for the defaults.
type Options struct {
	Form      Form      // Symmetric by default
	Style     Style     // Scalar by default
	Precision Precision // Float64 by default
	// Package is the name of the generated package. By default it is derived
	// from the model's name.
	Package string
	// ModelPath is the path in the //kalcert:filter directive, relative to the
	// generated file. By default the model is taken to lie beside that file.
	ModelPath string
}

// complete fills in the defaults, and reports every option that is not valid.
func (o Options) complete(m *spec.Model) (Options, error) {
	o.Package = cmp.Or(o.Package, packageName(m.Name))
	o.ModelPath = filepath.ToSlash(cmp.Or(o.ModelPath, filepath.Base(m.Path)))
	errs := []error{
		choose("form", &o.Form, Symmetric, Standard, Joseph, Sequential, UD, Sqrt, Information),
		choose("style", &o.Style, Scalar, Loops, Gonum, Vector),
		choose("precision", &o.Precision, Float64, Float32),
	}
	if o.Style == Gonum && o.Precision == Float32 {
		errs = append(errs, errors.New("gonum's matrices hold only float64; use the style scalar or loops for float32"))
	}
	if o.Style == Gonum && slices.Contains([]Form{Sequential, UD, Sqrt, Information}, o.Form) {
		errs = append(errs, fmt.Errorf("the %s form works entry by entry, not on whole matrices; use the style scalar or loops", o.Form))
	}
	if !token.IsIdentifier(o.Package) || o.Package == "_" {
		errs = append(errs, fmt.Errorf("%q cannot name a Go package; use a word such as %s", o.Package, packageName(o.Package)))
	}
	return o, errors.Join(errs...)
}

// choose checks an option against the values offered. The first is the default.
func choose[T ~string](what string, option *T, offered ...T) error {
	if *option = cmp.Or(*option, offered[0]); slices.Contains(offered, *option) {
		return nil
	}
	words := make([]string, len(offered))
	for i, value := range offered {
		words[i] = string(value)
	}
	return fmt.Errorf("cannot generate the %s %q; use %s", what, *option, strings.Join(words[:len(words)-1], ", ")+" or "+words[len(words)-1])
}
