package recorded

import (
	"math"
	"slices"
	"sort"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/kalcert/kalcert/checker/result"
	"github.com/kalcert/kalcert/spec"
	"github.com/kalcert/kalcert/spec/series"
)

const (
	// falseAlarm is shared equally among the statistics.
	falseAlarm = 0.05
	mostLags   = 10
	// outliers is the share of the updates that a gate may reject beyond those of chance, since that is what it is for.
	outliers = 0.05
)

// Summary gathers, in constant memory, what tells whether a model fits its data.
type Summary struct {
	model     *spec.Model
	rows      int
	sensors   []sensorSums
	residuals []residualSums
}

// NewSummary returns one of no rows.
func NewSummary(m *spec.Model) *Summary {
	return &Summary{model: m, sensors: make([]sensorSums, len(m.Sensors)), residuals: make([]residualSums, len(m.Measurements()))}
}

type sensorSums struct {
	updates, gated     int
	nis, logLikelihood float64
	// expected is summed over the updates.
	expected expectation
	// last is what is expected of one update of a size and a bound, which seldom change.
	last     expectation
	lastSize int
	lastGate float64
}

// expectation is the mean and variance of the NIS of an update that passes its gate, and the chance that it does not.
type expectation struct{ mean, variance, gated float64 }

// expect takes the NIS of so many measurements to be χ², cut off at the bound of the gate. It takes the
// residuals under a gate on each of them to be independent.
func expect(size int, gate *spec.Gate, bound float64) expectation {
	k := float64(size)
	if bound <= 0 {
		return expectation{k, 2 * k, 0}
	} else if gate.Sigma {
		each := expect(1, &spec.Gate{}, bound*bound)
		return expectation{k * each.mean, k * each.variance, 1 - math.Pow(1-each.gated, k)}
	}
	below := func(k float64) float64 { return distuv.ChiSquared{K: k}.CDF(bound) }
	mean := k * below(k+2) / below(k)
	return expectation{mean, k*(k+2)*below(k+4)/below(k) - mean*mean, distuv.ChiSquared{K: k}.Survival(bound)}
}

// bySensor calls f with the innovations of each sensor that has some.
func bySensor(m *spec.Model, innovations []Innovation, f func(sensor int, own []Innovation)) {
	end := 0
	for k, sensor := range m.Sensors {
		end += len(sensor.Measurements)
		n := 0
		for n < len(innovations) && innovations[n].Row < end {
			n++
		}
		if n > 0 {
			f(k, innovations[:n])
		}
		innovations = innovations[n:]
	}
}

func totals(innovations []Innovation) (nis, logLikelihood float64) {
	for _, in := range innovations {
		nis, logLikelihood = nis+in.Square, logLikelihood+in.LogLikelihood
	}
	return nis, logLikelihood
}

// Add takes in one row.
func (s *Summary) Add(_ series.Step, pass Pass) {
	s.rows++
	bySensor(s.model, pass.Innovations, func(sensor int, own []Innovation) {
		sums := &s.sensors[sensor]
		if len(own) != sums.lastSize || own[0].Bound != sums.lastGate {
			sums.last, sums.lastSize, sums.lastGate = expect(len(own), s.model.Sensors[sensor].Gate, own[0].Bound), len(own), own[0].Bound
		}
		nis, logLikelihood := totals(own)
		sums.updates, sums.logLikelihood, sums.expected.gated = sums.updates+1, sums.logLikelihood+logLikelihood, sums.expected.gated+sums.last.gated
		if own[0].Gated {
			sums.gated++
			return
		}
		sums.nis, sums.expected.mean, sums.expected.variance = sums.nis+nis, sums.expected.mean+sums.last.mean, sums.expected.variance+sums.last.variance
		for _, in := range own {
			s.residuals[in.Row].add(in)
		}
	})
}

type residualSums struct {
	count        int
	sum, squares float64
	// The rest is of the residuals over their standard deviations. products[k] is at lag k.
	scaled   float64
	products [mostLags + 1]float64
	recent   [mostLags + 1]float64
}

func (r *residualSums) add(in Innovation) {
	e := in.Residual / math.Sqrt(in.Variance)
	r.count, r.sum, r.squares, r.scaled = r.count+1, r.sum+in.Residual, r.squares+in.Residual*in.Residual, r.scaled+e
	copy(r.recent[1:], r.recent[:])
	r.recent[0] = e
	for lag, earlier := range r.recent {
		r.products[lag] += e * earlier
	}
}

// Result judges the rows so far.
func (s *Summary) Result(data string) *result.Summary {
	m := s.model
	tests := 2 * len(s.residuals)
	for _, sensor := range m.Sensors {
		if tests++; sensor.Gate != nil {
			tests++
		}
	}
	chance := falseAlarm / float64(tests)
	r := &result.Summary{Version: result.Version, Model: m.Path, Data: data, Rows: s.rows, FalseAlarm: falseAlarm}
	r.Fits = slices.ContainsFunc(s.sensors, func(sums sensorSums) bool { return sums.updates > 0 })
	for k, sums := range s.sensors {
		sensor := sums.judge(m.Sensors[k], chance)
		r.Fits = r.Fits && sensor.NIS.Within() && sensor.Gated.Within()
		for i, row := range m.Rows(k) {
			if s.residuals[row].count > 0 {
				residual := s.residuals[row].judge(m.Sensors[k].Measurements[i], chance)
				sensor.Residuals, r.Fits = append(sensor.Residuals, residual), r.Fits && residual.Bias.Within() && residual.Whiteness.Within()
			}
		}
		r.Sensors, r.LogLikelihood = append(r.Sensors, sensor), r.LogLikelihood+sensor.LogLikelihood
	}
	return r
}

func bounded(seen, expected, low, high, count float64) *result.Bounded {
	share := func(x float64) result.Number { return result.Number(x / count) }
	return &result.Bounded{Seen: share(seen), Expected: share(expected), Low: share(low), High: share(high)}
}

func (s sensorSums) judge(sensor spec.Sensor, chance float64) result.SensorSummary {
	r := result.SensorSummary{Name: sensor.Name, Updates: s.updates, LogLikelihood: result.Number(s.logLikelihood), Residuals: []result.ResidualSummary{}}
	if e := s.expected; s.updates > s.gated && e.variance > 0 {
		// With no gate this gamma distribution is exactly the χ² of the sum.
		sum := distuv.Gamma{Alpha: e.mean * e.mean / e.variance, Beta: e.mean / e.variance}
		r.NIS = bounded(s.nis, e.mean, sum.Quantile(chance/2), sum.Quantile(1-chance/2), float64(s.updates-s.gated))
	}
	if n := float64(s.updates); sensor.Gate != nil && n > 0 {
		count := distuv.Binomial{N: n, P: min(s.expected.gated/n+outliers, 1)}
		most := sort.Search(s.updates, func(k int) bool { return count.Survival(float64(k)) <= chance })
		r.Gated = bounded(float64(s.gated), s.expected.gated, 0, float64(most), n)
	}
	return r
}

func (s residualSums) judge(name string, chance float64) result.ResidualSummary {
	n := float64(s.count)
	reach := distuv.UnitNormal.Quantile(1-chance/2) * math.Sqrt(n)
	r := result.ResidualSummary{
		Measurement: name, Count: s.count, Mean: result.Number(s.sum / n), RMS: result.Number(math.Sqrt(s.squares / n)),
		Bias: *bounded(s.scaled, 0, -reach, reach, n),
	}
	// The correlations are about the mean, so that a bias is not reported twice.
	covariance := func(lag int) float64 { return s.products[lag] - (n-float64(lag))*s.scaled*s.scaled/(n*n) }
	if lags := min(mostLags, s.count/5); lags > 0 && covariance(0) > 1e-9*s.products[0] {
		statistic := 0.0
		for lag := 1; lag <= lags; lag++ {
			statistic += n * (n + 2) * math.Pow(covariance(lag)/covariance(0), 2) / (n - float64(lag))
		}
		r.Lags, r.Correlation = lags, result.Number(covariance(1)/covariance(0))
		r.Whiteness = bounded(statistic, float64(lags), 0, distuv.ChiSquared{K: float64(lags)}.Quantile(1-chance), 1)
	}
	return r
}
