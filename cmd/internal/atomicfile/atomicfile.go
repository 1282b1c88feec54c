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
	"slices"
)

// Write replaces the content of a file. It keeps the file's permissions, and
// follows a symbolic link. A device or a pipe cannot be replaced, and is written
// to directly.
func Write(path string, content []byte) error {
	return Apply(Change{path, append([]byte{}, content...)})
}

// Change gives a file new content, or removes the file if that is nil.
type Change struct {
	Path    string
	Content []byte
}

// Apply makes all the changes, each as [Write] does, or none. Every new content is on the disk
// before the first file is replaced, so only a crash between two renames can leave some unmade.
func Apply(changes ...Change) error {
	var ready []*staged
	defer func() {
		for _, s := range ready {
			s.discard()
		}
	}()
	for i, c := range changes {
		s := new(staged)
		ready = append(ready, s)
		if err := s.prepare(c, i < len(changes)-1); err != nil {
			return failed(c.Path, err)
		}
	}
	for i, s := range ready {
		if err := s.commit(); err != nil {
			err = failed(changes[i].Path, err)
			for _, done := range slices.Backward(ready[:i]) {
				err = errors.Join(err, done.undo())
			}
			return err
		}
	}
	return nil
}

func failed(path string, err error) error {
	// The wrapper would name the temporary file.
	return fmt.Errorf("cannot write %s: %w", path, cmp.Or(errors.Unwrap(err), err))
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

// staged is a change that is ready to be made.
type staged struct {
	Change
	// fresh and backup are the temporary files with the new content and the old, if there are such.
	fresh, backup string
	direct        bool
}

func (s *staged) prepare(c Change, undoable bool) error {
	s.Change = c
	old, err := os.Stat(c.Path)
	switch {
	case errors.Is(err, fs.ErrNotExist):
	case err != nil:
		return err
	case !old.Mode().IsRegular():
		s.direct = true
		return nil
	case c.Content != nil:
		if s.Path, err = filepath.EvalSymlinks(c.Path); err != nil {
			return err
		}
	}
	if old != nil && undoable {
		content, err := os.ReadFile(s.Path)
		if err != nil {
			return err
		} else if s.backup, err = writeBeside(s.Path, content, old); err != nil {
			return err
		}
	}
	if err = nil; c.Content != nil {
		s.fresh, err = writeBeside(s.Path, c.Content, old)
	}
	return err
}

func (s *staged) commit() error {
	switch {
	case s.Content == nil:
		return os.Remove(s.Path)
	case s.direct:
		return os.WriteFile(s.Path, s.Content, 0)
	}
	return os.Rename(s.fresh, s.Path)
}

func (s *staged) undo() error {
	switch {
	case s.direct:
		return nil
	case s.backup == "":
		return os.Remove(s.Path)
	}
	backup := s.backup
	s.backup = "" // if it cannot be put back, it must stay
	return os.Rename(backup, s.Path)
}

func (s *staged) discard() {
	for _, temporary := range []string{s.fresh, s.backup} {
		if temporary != "" {
			os.Remove(temporary)
		}
	}
}

// writeBeside writes a temporary file in the directory of another, and returns its path.
func writeBeside(path string, content []byte, old fs.FileInfo) (string, error) {
	// The go command ignores a name that starts with a dot. os.CreateTemp would
	// not let the umask decide the permissions.
	dir, _ := filepath.Split(path)
	temp, err := os.OpenFile(dir+".kalcert-"+rand.Text(), os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666)
	if err != nil {
		return "", err
	}
	_, err = temp.Write(content)
	if err == nil && old != nil {
		err = temp.Chmod(old.Mode().Perm())
	}
	return temp.Name(), cmp.Or(err, temp.Sync(), temp.Close())
}
