package driver

import (
	"context"
	"encoding/json"
	"fmt"
	"regexp"
	"strings"

	"github.com/kalcert/kalcert/checker/internal/subject/load"
)

// goEnv holds the settings of the go command that a build depends on.
type goEnv struct{ GOFLAGS, GOMODCACHE, GOARCH, GOAMD64 string }

func (e *goEnv) read(ctx context.Context, build load.Build) error {
	out, err := build.Command(ctx, "env", "-json", "GOFLAGS", "GOMODCACHE", "GOARCH", "GOAMD64").Output()
	if err != nil {
		return fmt.Errorf("go env: %w", err)
	}
	return json.Unmarshal(out, e)
}

// MayFuse reports whether the compiler may round a product and a sum as one.
func (p *Program) MayFuse() bool { return p.env.GOARCH != "amd64" || p.env.GOAMD64 >= "v3" }

var setsMain = regexp.MustCompile(`(-X[= ]+['"]?)main\.`)

// goflags returns the user's GOFLAGS after a flag that makes the link quicker. The
// last -ldflags wins, so one of the user's own replaces it.
func (p *Program) goflags() string {
	flags := p.env.GOFLAGS
	if strings.TrimSuffix(p.target.Package.Name, "_test") == "main" {
		// In a test binary, the symbols of a command go by its import path.
		flags = setsMain.ReplaceAllString(flags, "${1}"+p.target.Path+".")
	}
	return "'-ldflags=-s -w' " + flags
}
