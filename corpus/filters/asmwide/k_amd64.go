package filter

// This package is for servers with AVX-512 only.

//go:noescape
func axpy(a T, x, y []T)

func dot(x, y []T) T { return dotGo(x, y) }
