package result

// Noise is the shape of simulated noise. Its mean and covariance are the model's.
type Noise string

// The shapes. Uniform has lighter tails than Gaussian, and Laplace heavier ones.
const (
	Gaussian Noise = "gaussian"
	Uniform  Noise = "uniform"
	Laplace  Noise = "laplace"
)

// Sample is what a Monte Carlo run measured.
type Sample struct {
	Noise  Noise `json:"noise"`
	Trials int   `json:"trials"`
	// Points starts with the constructor, and has one entry for each call.
	Points []Point `json:"points"`
}

// Point holds the statistics after one call. The lists go by state.
type Point struct {
	// Entity is Pminus or Pplus, or empty for a covariance that is neither.
	Entity Entity `json:"entity"`
	// Variance is the mean square error, against the filter's own variance.
	Variance []Statistic `json:"variance"`
	// Bias is the mean of the estimate less the true state.
	Bias []Statistic `json:"bias"`
	// NEES and NIS are divided by their degrees of freedom.
	NEES *Statistic `json:"nees,omitempty"`
	NIS  *Statistic `json:"nis,omitempty"`
}

// Statistic is a mean over the trials, and the bounds that a right filter keeps to.
type Statistic struct {
	Seen     Number `json:"seen"`
	Expected Number `json:"expected"`
	Low      Number `json:"low"`
	High     Number `json:"high"`
}

// Within reports whether the statistic keeps to its bounds.
func (s Statistic) Within() bool { return s.Low <= s.Seen && s.Seen <= s.High }

// Simulation is the outcome of filtering a simulated system with the reference.
type Simulation struct {
	Version int      `json:"version"`
	Model   string   `json:"model"` // the path of the filter's model
	Truth   string   `json:"truth"` // that of the simulated one
	Seed    uint64   `json:"seed"`
	Steps   int      `json:"steps"` // in each trial
	States  []string `json:"states"`
	// Status is Fail if any check fails, and Unknown if none could be made.
	Status Status  `json:"status"`
	Checks []Check `json:"checks"`
	Sample *Sample `json:"sample,omitempty"`
}
