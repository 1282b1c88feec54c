package result

// Theorem is the outcome for one claim about the recurrences, on the filter's model.
type Theorem struct {
	Name      string `json:"name"`
	Statement string `json:"statement"`
	Method    string `json:"method"`
	Status    Status `json:"status"`
	// Scope says for which steps the claim was shown, or why it was not.
	Scope string `json:"scope"`
}

// SteadyState is the limit of a filter that takes whole steps for ever. The
// matrices go row by row.
type SteadyState struct {
	Gain   [][]float64 `json:"gain"`
	Pminus [][]float64 `json:"pminus"`
	Pplus  [][]float64 `json:"pplus"`
}
