package montecarlo

import "gonum.org/v1/gonum/floats"

// moments sums values and their products over trials. The products are taken
// about zero, not about the sample mean, so a bias counts as error.
type moments struct {
	trials int
	sums   []float64
	// products holds part of the lower triangle of Σ e eᵀ. Row i runs from column
	// first[i] to the diagonal, and starts at offsets[i].
	products       []float64
	first, offsets []int
}

func newMoments(first []int) *moments {
	m, size := &moments{first: first, sums: make([]float64, len(first))}, 0
	for i, column := range first {
		m.offsets = append(m.offsets, size)
		size += i - column + 1
	}
	m.products = make([]float64, size)
	return m
}

// add counts the values of one trial.
func (m *moments) add(e []float64) {
	m.trials++
	for i, a := range e {
		m.sums[i] += a
		others := e[m.first[i] : i+1]
		row := m.products[m.offsets[i]:][:len(others)]
		for j, b := range others {
			row[j] += a * b
		}
	}
}

func (m *moments) merge(other *moments) {
	m.trials += other.trials
	floats.Add(m.sums, other.sums)
	floats.Add(m.products, other.products)
}

func (m *moments) mean(i int) float64 { return m.sums[i] / float64(m.trials) }

// at returns the mean of eᵢ eⱼ.
func (m *moments) at(i, j int) float64 {
	i, j = max(i, j), min(i, j)
	return m.products[m.offsets[i]+j-m.first[i]] / float64(m.trials)
}
