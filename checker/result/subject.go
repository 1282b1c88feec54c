package result

// Source is a file that was checked.
type Source struct {
	File   string `json:"file"`
	SHA256 string `json:"sha256"`
	// Text is the content. It is not stored, so a report that is made from a stored
	// result shows no listing.
	Text string `json:"-"`
}

// Definition is a model as kalcert read it, after any discretisation.
type Definition struct {
	SHA256   string `json:"sha256"` // of the model file
	Order    string `json:"order"`
	Extended bool   `json:"extended"`
	// Estimator is extended, unscented or error-state if Extended is set.
	Estimator  string      `json:"estimator,omitempty"`
	Controls   []string    `json:"controls,omitempty"`
	Inputs     []Input     `json:"inputs,omitempty"`
	Angles     []string    `json:"angles,omitempty"`
	Parameters []Parameter `json:"parameters,omitempty"`
	// Terms holds a sentence for each further key, such as a gate or a memory.
	Terms []string `json:"terms,omitempty"`
	// Because names what keeps the filter from being the optimal linear one, as in "a gate".
	Because []string `json:"because,omitempty"`
	// Matrices leaves out a B or an offset that is zero, and a G that is I.
	Matrices []Matrix `json:"matrices"`
}

// Input is a value that a call passes, and its range.
type Input struct {
	Name string  `json:"name"`
	Min  float64 `json:"min"`
	Max  float64 `json:"max"`
}

// Parameter is a value that is fixed when a filter is made, its range and its default.
type Parameter struct {
	Name    string  `json:"name"`
	Min     float64 `json:"min"`
	Max     float64 `json:"max"`
	Default float64 `json:"default"`
}

// Matrix is a matrix or a column of expressions, for people to read. Long
// numbers are rounded, and long expressions cut short.
type Matrix struct {
	Name string `json:"name"`
	// Rows and Columns name them, where the model does.
	Rows    []string   `json:"rows,omitempty"`
	Columns []string   `json:"columns,omitempty"`
	Entries [][]string `json:"entries"`
}

// LongRun is what the numerics check saw.
type LongRun struct {
	Tolerance float64 `json:"tolerance"`
	// Rounding has at most about 200 points, however long the run.
	Rounding []RoundingError `json:"rounding"`
	// Errors holds the first steps.
	Errors []TrueError `json:"errors"`
}

// RoundingError is the largest difference from the reference, in standard
// deviations, in the steps since the point before.
type RoundingError struct {
	Step       int    `json:"step"`
	Estimate   Number `json:"estimate"`
	Covariance Number `json:"covariance"`
}

// TrueError is the code's estimate less the simulated state after a step, and the
// code's own standard deviation. Both go by state.
type TrueError struct {
	Error []Number `json:"error"`
	Sigma []Number `json:"sigma"`
}

// GoTest is the body of a Go test of a filter, which imports nothing of kalcert.
type GoTest struct {
	Dir     string // of the package, as a Location would give it
	Package string
	// Imports maps each path to its name in Body.
	Imports map[string]string
	// Doc says what the test shows. If Body is empty, it says why there is no test.
	Doc, Body string
}
