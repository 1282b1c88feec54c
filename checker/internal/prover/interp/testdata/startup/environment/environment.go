// Package environment has initialisers that cannot be followed to their end.
package environment

import (
	"flag"
	"os"
	"strconv"

	"gonum.org/v1/gonum/blas/blas64"
)

func setting(name string, fallback float64) float64 {
	if v, err := strconv.ParseFloat(os.Getenv(name), 64); err == nil {
		return v
	}
	return fallback * one
}

type setter interface{ set() }
type bench struct{}

func (bench) set() { byMethod = 3 }

var (
	one, earlier = 1.0, 2.0
	read         = setting("READ", 2)
	later        = 2.0

	before, after, inBranch, merged, counted, byMethod, byHook, byFlag, byGoroutine, beside, size float64

	shared = []float64{2}
	alias  = shared
	pair   = struct{ exposed, other *float64 }{new(float64), &beside}
	hook   = func() { byHook = 3 }
)

func init() {
	before = 2
	local := 2.0
	if os.Getenv("A") != "" {
		inBranch, local, shared[0] = 3, 3, 3
		setter(bench{}).set()
		hook()
	}
	merged = local
	n := 0.0
	for range len(os.Args) {
		n++
	}
	counted, after = n, 2
}

func init() {
	flag.Float64Var(&byFlag, "flag", 2, "")
	go func() { byGoroutine = 3 }()
	byFlag, byGoroutine = 2, 2
	flag.Float64Var(pair.exposed, "exposed", 2, "")
	*pair.other = 3
	table := map[string]int{}
	if os.Getenv("B") != "" {
		table["b"] = 1
	}
	size = float64(len(table))
}

func KnownEarlier() float64 { return earlier * one }
func KnownLater() float64   { return later }
func KnownBefore() float64  { return before }
func KnownAfter() float64   { return after }
func KnownBLAS() float64    { return blas64.Asum(blas64.Vector{N: 1, Inc: 1, Data: []float64{2}}) }

func UnknownRead() float64        { return read }
func UnknownInBranch() float64    { return inBranch }
func UnknownMerged() float64      { return merged }
func UnknownCounted() float64     { return counted }
func UnknownAlias() float64       { return alias[0] }
func UnknownByMethod() float64    { return byMethod }
func UnknownByHook() float64      { return byHook }
func UnknownByFlag() float64      { return byFlag }
func UnknownByGoroutine() float64 { return byGoroutine }
func UnknownBeside() float64      { return beside }
func UnknownSize() float64        { return size }
