//go:build !windows

package driver

import (
	"os"
	"os/exec"
)

// inherit passes two files to a command, and returns their numbers there.
func inherit(cmd *exec.Cmd, a, b *os.File) ([2]uintptr, error) {
	cmd.ExtraFiles = []*os.File{a, b}
	return [2]uintptr{3, 4}, nil
}
