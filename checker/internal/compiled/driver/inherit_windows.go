package driver

import (
	"os"
	"os/exec"
	"syscall"
)

// inherit passes two files to a command, and returns their numbers there.
func inherit(cmd *exec.Cmd, a, b *os.File) ([2]uintptr, error) {
	handles := []syscall.Handle{syscall.Handle(a.Fd()), syscall.Handle(b.Fd())}
	for _, h := range handles {
		if err := syscall.SetHandleInformation(h, syscall.HANDLE_FLAG_INHERIT, syscall.HANDLE_FLAG_INHERIT); err != nil {
			return [2]uintptr{}, err
		}
	}
	cmd.SysProcAttr = &syscall.SysProcAttr{AdditionalInheritedHandles: handles}
	return [2]uintptr{a.Fd(), b.Fd()}, nil
}
