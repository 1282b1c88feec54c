package filter

//go:noescape
func axpy(a T, x, y []T)

//go:noescape
func dot(x, y []T) T
