//go:build unix

package load

import (
	"os/exec"
	"syscall"
)

// killWithChildren makes a cancelled go command take its compilers with it.
func killWithChildren(cmd *exec.Cmd) {
	cmd.SysProcAttr = &syscall.SysProcAttr{Setpgid: true}
	cmd.Cancel = func() error { return syscall.Kill(-cmd.Process.Pid, syscall.SIGKILL) }
}
