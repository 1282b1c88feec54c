//go:build go1.21

package child

import (
	"os"
	"strconv"
	"strings"
)

// Sizes holds the lengths and offsets that generated code uses. They come from the parent,
// so that one build serves every size of a model.
var Sizes = readSizes()

func readSizes() (sizes []int) {
	for _, word := range strings.Fields(os.Getenv(SizesEnvironment)) {
		n, _ := strconv.Atoi(word) // the parent wrote it
		sizes = append(sizes, n)
	}
	return sizes
}

// Span returns n indices from the first on, or nil if there are none.
func Span(first, n int) (indices []int) {
	for i := 0; i < n; i++ {
		indices = append(indices, first+i)
	}
	return indices
}
