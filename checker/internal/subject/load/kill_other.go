//go:build !unix

package load

import "os/exec"

// killWithChildren has nothing to add: Ctrl-C reaches every process of a console.
func killWithChildren(*exec.Cmd) {}
