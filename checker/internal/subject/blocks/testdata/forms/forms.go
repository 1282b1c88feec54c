// Package forms holds each form of statement. A comment marks each line at which a
// block starts.
package forms

const debug, mode = false, 2

var count int

var double = func(x int) int {
	return 2 * x // block
}

func Constants(x int) {
	if debug {
		count++ // block
	}
	if debug && x > 0 {
		count++ // block
	}
	if x > 0 && debug { // block
		count++ // block
	}
	switch mode {
	case 1:
		count++ // block
		fallthrough
	case 2:
	}
	for range 3 {
		var _ = 1
		const c = 1
		_ = c
	}
	if debug {
		_ = double(x) // block
	} else if x > 0 {
		var y int // block
		_ = y
	}
	for true {
		break
	}
	switch {
	case debug:
	case x > 0:
		return // block
	}
}

func Jumps(xs []int) (sum int) {
	i := 0 // block
again:
	i++ // block
	if i < 3 {
		goto again
	}
outer:
	for _, x := range xs {
		for ; x > 0; x-- { // block
			if x == 7 { // block
				continue outer
			}
			{
				sum += x // block
			}
		}
	}
	return // block
}

func Closures(each func(func(int) bool)) func(int) int {
	defer func() { // block
		if recover() != nil { // block
			panic("again") // block
		}
	}()
	for x := range each {
		if x > 0 { // block
			return nil // block
		}
	}
	return func(x int) int { // block
		x++ // block
		return x
	}
}

func Kinds[T any](v any) (zero T) {
	switch v := v.(type) { // block
	case T:
		return v // block
	default:
		count = 0 // block
	}
	return zero // block
}
