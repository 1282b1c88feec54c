package colour

import (
	"io"
	"strings"
	"testing"
)

func TestOnlyATerminalWithoutNoColorIsTinted(t *testing.T) {
	const plain = "  pass     model  it may pass \nnav.New: unproved\n"
	t.Setenv("TERM", "xterm")
	for _, c := range []struct {
		terminal      bool
		noColor, want string
	}{
		{true, "", "  \x1b[32mpass\x1b[0m     model  it may pass \nnav.New: \x1b[33munproved\x1b[0m\n"},
		{true, "1", plain},
		{false, "", plain},
	} {
		t.Setenv("NO_COLOR", c.noColor)
		var got strings.Builder
		if _, err := io.WriteString(onTerminal(&got, c.terminal), plain); err != nil || got.String() != c.want {
			t.Errorf("%+v: got %q, %v", c, &got, err)
		}
	}
}
