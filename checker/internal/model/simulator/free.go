package simulator

import (
	"fmt"
	"hash/fnv"
	"math/rand/v2"
	"strings"

	"github.com/kalcert/kalcert/spec"
)

// DrawFree returns a setting, as [spec.Model.Set] takes it, for each free matrix that has not been
// set. F is stable, and the covariances are definite. A matrix depends on the seed, its name and
// its size alone, so two models get the same one.
func DrawFree(m *spec.Model, seed uint64) (settings []string) {
	for _, a := range m.Free {
		if a.IsSet() {
			continue
		}
		name := fnv.New64a()
		name.Write([]byte(a.Name))
		var rows []string
		for _, row := range drawHundredths(a, rand.New(rand.NewPCG(seed, name.Sum64()))) {
			var entries []string
			for _, x := range row {
				entries = append(entries, fmt.Sprint(float64(x)/100))
			}
			rows = append(rows, strings.Join(entries, " "))
		}
		settings = append(settings, fmt.Sprintf("%s=[%s]", a.Name, strings.Join(rows, "; ")))
	}
	return settings
}

func drawHundredths(a spec.FreeMatrix, random *rand.Rand) [][]int {
	entries := make([][]int, a.Rows)
	for i := range entries {
		for range a.Cols {
			entries[i] = append(entries[i], (10+random.IntN(91))*(1-2*random.IntN(2)))
		}
	}
	size := func(row []int) (sum int) {
		for _, x := range row {
			sum += max(x, -x)
		}
		return sum
	}
	for i, row := range entries {
		switch sum := size(row); {
		case a.Key == "F": // no eigenvalue exceeds the greatest sum of a row
			for j := range row {
				row[j] = row[j] * 95 / sum
			}
		case a.Definiteness != spec.General:
			for j := range i {
				row[j] = entries[j][i]
			}
			row[i] = size(row) // which dominates its row
		}
	}
	return entries
}
