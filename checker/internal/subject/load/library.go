package load

import (
	"slices"
	"strings"

	"golang.org/x/tools/go/packages"
)

// Treatment is how the prover deals with the code of a package.
type Treatment uint8

const (
	// User code is analysed, its variables are part of the filter's state, and
	// it may be blamed for a fault.
	User Treatment = iota
	// Library code is analysed, but its variables are taken to be constant.
	Library
	// Opaque code is not analysed. A call of it needs a model.
	Opaque
)

// Gonum starts the import paths of gonum's packages.
const Gonum = "gonum.org/v1/gonum/"

// The standard packages that are plain Go and need nothing from the runtime,
// and gonum's kernels, which are assembly or tuned beyond recognition.
var (
	plainStandard = []string{"cmp", "container/heap", "container/list", "container/ring", "maps", "math/bits", "slices", "sort"}
	gonumKernels  = []string{"blas/gonum", "lapack/gonum", "internal/asm"}
)

// checkers holds the packages by which a user's tests run kalcert. Neither they nor
// what they import can reach a filter.
var checkers = []string{module + "checker", module + "checker/checktest", module + "checker/report", module + "checker/result"}

const module = "github.com/kalcert/kalcert/"

// forgetCheckers drops what a package imports only by way of those.
func forgetCheckers(root *packages.Package) {
	packages.Visit([]*packages.Package{root}, func(pkg *packages.Package) bool {
		if slices.Contains(checkers, pkg.PkgPath) {
			pkg.Imports = nil
		}
		return true
	}, nil)
}

// TreatmentOf returns the treatment of a package.
func TreatmentOf(pkg *packages.Package) Treatment {
	if isKnownMath32(pkg) {
		return Library
	}
	return treat(pkg.PkgPath, pkg.Module == nil)
}

func treat(path string, standard bool) Treatment {
	inner, inGonum := strings.CutPrefix(path, Gonum)
	switch {
	case slices.Contains(checkers, path):
		return Opaque
	case standard && slices.Contains(plainStandard, path):
		return Library
	case standard, inGonum && slices.ContainsFunc(gonumKernels, func(k string) bool { return strings.HasPrefix(inner, k) }):
		return Opaque
	case inGonum:
		return Library
	}
	return User
}

// TrustedAs returns the library that a result lists as trusted if a function of
// the package is called, or "". The layers beneath gonum's mat count as mat.
func TrustedAs(path string, modelled bool) string {
	inner, inGonum := strings.CutPrefix(path, Gonum)
	switch layer, _, _ := strings.Cut(inner, "/"); {
	case inGonum && (layer == "blas" || layer == "lapack" || layer == "internal"):
		return Gonum + "mat"
	case inGonum, modelled:
		return path
	}
	return ""
}
