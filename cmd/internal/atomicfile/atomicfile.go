// Package atomicfile writes files so that a reader, or a crash, finds either the
// old content or all of the new.
package atomicfile

import (
	"cmp"
	"crypto/rand"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
)

// Write replaces the content of a file. It keeps the file's permissions, and
// follows a symbolic link. A device or a pipe cannot be replaced, and is written
// to directly.
func Write(path string, content []byte) error {
	if err := write(path, content); err != nil {
		// The wrapper would name the temporary file.
		return fmt.Errorf("cannot write %s: %w", path, cmp.Or(errors.Unwrap(err), err))
	}
	return nil
}

// Create writes a new file. It fails if the path is taken.
func Create(path string, content []byte) error {
	// An empty file claims the name, as a rename would not refuse to replace one.
	claim, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666)
	if err != nil {
		return fmt.Errorf("cannot write %s: %w", path, errors.Unwrap(err))
	}
	if err = cmp.Or(claim.Close(), Write(path, content)); err != nil {
		os.Remove(path)
	}
	return err
}

func write(path string, content []byte) error {
	old, err := os.Stat(path)
	switch {
	case errors.Is(err, fs.ErrNotExist):
		return replace(path, content, nil)
	case err != nil:
		return err
	case !old.Mode().IsRegular():
		return os.WriteFile(path, content, 0)
	}
	if path, err = filepath.EvalSymlinks(path); err != nil {
		return err
	}
	return replace(path, content, old)
}

func replace(path string, content []byte, old fs.FileInfo) error {
	// The go command ignores a name that starts with a dot. os.CreateTemp would
	// not let the umask decide the permissions.
	dir, _ := filepath.Split(path)
	temp, err := os.OpenFile(dir+".kalcert-"+rand.Text(), os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666)
	if err != nil {
		return err
	}
	_, err = temp.Write(content)
	if err == nil && old != nil {
		err = temp.Chmod(old.Mode().Perm())
	}
	if err = cmp.Or(err, temp.Sync(), temp.Close()); err == nil {
		err = os.Rename(temp.Name(), path)
	}
	if err != nil {
		os.Remove(temp.Name())
	}
	return err
}
