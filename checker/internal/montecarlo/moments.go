package montecarlo

import "gonum.org/v1/gonum/floats"

// moments sums the products of true errors over trials. They are taken about
// zero, not about the sample mean, so a bias counts as error.
type moments struct {
	trials int
	// products is the lower triangle of Σ e eᵀ, row by row.
	products []float64
}

func newMoments(states int) *moments {
	return &moments{products: make([]float64, states*(states+1)/2)}
}

// add counts the error of one trial.
func (m *moments) add(e []float64) {
	m.trials++
	rest := m.products
	for i, a := range e {
		row := rest[:i+1]
		for j, b := range e[:i+1] {
			row[j] += a * b
		}
		rest = rest[i+1:]
	}
}

func (m *moments) merge(other *moments) {
	m.trials += other.trials
	floats.Add(m.products, other.products)
}

// at returns the mean of eᵢ eⱼ.
func (m *moments) at(i, j int) float64 {
	i, j = max(i, j), min(i, j)
	return m.products[i*(i+1)/2+j] / float64(m.trials)
}
