package result

// Summary says whether a model fits recorded data.
type Summary struct {
	Version int    `json:"version"`
	Model   string `json:"model"`
	Data    string `json:"data"`
	Rows    int    `json:"rows"`
	// Fits says that every statistic lies within its bounds. FalseAlarm is the chance that
	// one does not, for data that the model describes.
	Fits       bool    `json:"fits"`
	FalseAlarm float64 `json:"falseAlarm"`
	// LogLikelihood counts gated updates too.
	LogLikelihood Number          `json:"logLikelihood"`
	Sensors       []SensorSummary `json:"sensors"`
}

// SensorSummary is over the updates that compared a sensor's measurements with the estimate. But
// for Gated and LogLikelihood, it leaves out those that a gate rejected, and its bounds allow for that.
type SensorSummary struct {
	Name    string `json:"name,omitempty"`
	Updates int    `json:"updates"`
	// NIS is the mean over the updates. It is nil if there are none.
	NIS *Bounded `json:"nis,omitempty"`
	// Gated is the share of the updates that the gate rejected. It is nil if there is no gate.
	Gated         *Bounded          `json:"gated,omitempty"`
	LogLikelihood Number            `json:"logLikelihood"`
	Residuals     []ResidualSummary `json:"residuals"`
}

// ResidualSummary describes the residuals of one measurement.
type ResidualSummary struct {
	Measurement string `json:"measurement"`
	Count       int    `json:"count"`
	// Mean and RMS are in the measurement's unit.
	Mean Number `json:"mean"`
	RMS  Number `json:"rms"`
	// Bias is the mean of the residuals, each over its standard deviation.
	Bias Bounded `json:"bias"`
	// Correlation is that of one such residual with the next.
	Correlation Number `json:"correlation"`
	// Whiteness is Ljung and Box's statistic over so many Lags. It is nil for too few residuals.
	Whiteness *Bounded `json:"whiteness,omitempty"`
	Lags      int      `json:"lags"`
}

// Bounded is a statistic, with what the model expects of it and the bounds that it allows.
type Bounded struct {
	Seen     Number `json:"seen"`
	Expected Number `json:"expected"`
	Low      Number `json:"low"`
	High     Number `json:"high"`
}

// Within reports whether the statistic lies within its bounds. One that is nil does.
func (b *Bounded) Within() bool { return b == nil || b.Low <= b.Seen && b.Seen <= b.High }

// Fit holds the parameters that give recorded data its greatest likelihood.
type Fit struct {
	Version    int        `json:"version"`
	Parameters []Estimate `json:"parameters"`
	// Fixed holds the parameters that were given a value, and not fitted.
	Fixed []Estimate `json:"fixed,omitempty"`
	// Converged says that no step near the estimates was found that raises the likelihood.
	Converged bool `json:"converged"`
	// Summary is that of a run at the estimates.
	Summary *Summary `json:"summary"`
}

// Estimate is the best value of a parameter.
type Estimate struct {
	Name  string  `json:"name"`
	Value float64 `json:"value"`
	// StandardError comes from the curvature of the log-likelihood. It is 0 at an end of
	// the range, and where the data does not settle the parameter.
	StandardError float64 `json:"standardError,omitempty"`
	// End is "min" or "max" if the value lies at that end of its range.
	End string `json:"end,omitempty"`
}
