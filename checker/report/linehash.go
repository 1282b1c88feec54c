package report

import (
	"fmt"
	"strings"
	"unicode/utf16"
)

// lineHash returns the primaryLocationLineHash of a line that the source has. It must be
// the one that GitHub's upload-sarif computes, which warns of any other.
//
// That is a polynomial in the 100 UTF-16 units from the start of the line, less spaces
// and tabs, and then the count of lines so far with this value.
func lineHash(source string, line int) string {
	const window, base, endOfFile = 100, 37, 0xffff
	bare := strings.NewReplacer("\r\n", "\n", "\r", "\n", " ", "", "\t", "").Replace(source)
	units := append(utf16.Encode([]rune(bare)), endOfFile)
	padded := append(units, make([]uint16, window)...)
	var hash uint64
	seen := map[uint64]int{}
	for start := 0; start < len(units) && line > 0; start++ {
		if start > 0 && units[start-1] != '\n' {
			continue
		}
		hash = 0
		for _, unit := range padded[start : start+window] {
			hash = hash*base + uint64(unit)
		}
		seen[hash]++
		line--
	}
	return fmt.Sprintf("%x:%d", hash, seen[hash])
}
