package result

// Build is how the checked code was compiled. The verdict holds for this build.
type Build struct {
	GOFLAGS string `json:"goflags"`
}
