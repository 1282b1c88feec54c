package load

import (
	"context"
	"fmt"
	"go/token"

	"github.com/kalcert/kalcert/checker/result"
)

// Doubt is a reason why the code that is built may not be the code that the prover
// reads. No proof holds in spite of one.
type Doubt struct {
	Reason string
	Stack  []result.Location // empty if the reason lies in no source file
}

// doubtf keeps the first doubt.
func (t *Target) doubtf(pos token.Pos, format string, args ...any) {
	if t.Doubt != nil {
		return
	}
	if t.Doubt = (&Doubt{Reason: fmt.Sprintf(format, args...)}); pos.IsValid() {
		t.Doubt.Stack = []result.Location{t.Locate(pos)}
	}
}

// matchBuild makes the target's packages what the user's own build would run, or
// records a doubt.
func (t *Target) matchBuild(ctx context.Context) {
	for _, step := range []func() error{
		t.Build.checkFlags, t.leaveOutOtherTests, t.readAssembly,
		func() error { return t.applyLinkerFlags(ctx) }, func() error { return t.verifyLibraries(ctx) },
	} {
		before := *t
		if err := step(); err != nil {
			*t = before
			t.doubtf(token.NoPos, "%v", err)
		}
	}
	t.checkLinknames()
}

// Record returns the build as a result shows it.
func (t *Target) Record() *result.Build {
	tools := t.Build.toolchain
	return &result.Build{
		GOFLAGS: tools.GOFLAGS, GOEXPERIMENT: tools.GOEXPERIMENT,
		Tags: append([]string{}, splitTags(t.Build.flags.last("tags"))...), Modules: append([]result.Module{}, t.modules...),
	}
}
