package spec

import "go.yaml.in/yaml/v3"

// The limits keep reading any file quick. docs/models.md states them.
const (
	maxFileBytes = 4 << 20
	// maxStates also bounds the measurements, controls, inputs, parameters, memories and columns of G.
	maxStates = 200
	maxNames  = 2000
	// These bound a range of sizes, and the combinations of all ranges.
	maxRangedSize, maxSizes = 16, 512
	// These bound the states that a continuous model links, for the ways to discretise it.
	maxCoupled, maxCoupledExactly = 64, 24
	maxSuperposed                 = 64
	// maxExpandedBytes bounds the text of all expressions, counting each use of an alias.
	maxExpandedBytes = 2 * maxFileBytes
	maxExprBytes     = 20_000
	maxNesting       = 100
	maxExponent      = 1100
	maxNumberBits    = 8192
	maxErrors        = 50
	// These bound the work on matrices within expressions.
	maxProductTerms, maxBuiltEntries = 64 * 64 * 64, 2_000_000
)

// spend reports whether so much more text may be read.
func (r *reader) spend(at *yaml.Node, bytes int) bool {
	if bytes > maxExprBytes {
		r.errorf(at, "the expression is longer than the limit of %d bytes; name its parts under constants", maxExprBytes)
		return false
	}
	if r.spent <= maxExpandedBytes && r.spent+bytes > maxExpandedBytes {
		r.errorf(at, "with its aliases written out, the model is larger than the limit of %d MiB; name what repeats under constants", maxExpandedBytes>>20)
	}
	r.spent += bytes
	return r.spent <= maxExpandedBytes && len(r.errs) < maxErrors
}

// spendEntries reports whether expressions may build a matrix of so many more entries.
func (r *reader) spendEntries(n int) bool {
	r.builtEntries += n
	return r.builtEntries <= maxBuiltEntries
}

// within reports whether there are few enough of something.
func (r *reader) within(at *yaml.Node, n, limit int, what string) bool {
	if n > limit {
		r.errorf(at, "%d %s are more than the limit of %d", n, what, limit)
	}
	return n <= limit
}
