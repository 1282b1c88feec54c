package result

// Build is how the checked code was compiled. The verdict holds for this build.
type Build struct {
	// GOFLAGS is as go env shows it.
	GOFLAGS      string `json:"goflags"`
	GOEXPERIMENT string `json:"goexperiment,omitempty"`
	// Tags holds the build tags that were asked for, or else those of GOFLAGS.
	Tags []string `json:"tags"`
	// Modules lists the trusted modules whose files were found to be the released ones.
	Modules []Module `json:"modules"`
}

// Module is a release of a module.
type Module struct {
	Path    string `json:"path"`
	Version string `json:"version"`
	Hash    string `json:"hash"` // as in go.sum
}
