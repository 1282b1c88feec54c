package atomicfile

import (
	"errors"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"testing"
)

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func TestReplaceThroughLink(t *testing.T) {
	t.Chdir(t.TempDir())
	must(t, Write("file", []byte("old")))
	must(t, os.Chmod("file", 0o600))
	must(t, os.Symlink("file", "link"))
	reader, err := os.Open("file")
	must(t, err)
	defer reader.Close()

	must(t, Write("link", []byte("new")))

	if got, _ := io.ReadAll(reader); string(got) != "old" {
		t.Errorf("an open reader sees %q, so the file was changed in place", got)
	}
	if got, _ := os.ReadFile("file"); string(got) != "new" {
		t.Errorf("the link's target holds %q", got)
	}
	if info, err := os.Stat("file"); err != nil || info.Mode().Perm() != 0o600 {
		t.Errorf("the permissions changed: %v, %v", info, err)
	}
	if entries, _ := os.ReadDir("."); len(entries) != 2 {
		t.Errorf("left %v", entries)
	}
}

func TestErrorNamesTheDestination(t *testing.T) {
	path := filepath.Join(t.TempDir(), "missing", "file")
	err := Write(path, nil)
	if !errors.Is(err, fs.ErrNotExist) || err.Error() != "cannot write "+path+": "+errors.Unwrap(err).Error() {
		t.Errorf("got %v", err)
	}
}

func TestFailedRenameLeavesNothing(t *testing.T) {
	t.Chdir(t.TempDir())
	must(t, os.MkdirAll("dir/inner", 0o777))
	if err := replace("dir", []byte("new"), nil); err == nil {
		t.Error("replaced a directory")
	}
	if entries, _ := os.ReadDir("."); len(entries) != 1 {
		t.Errorf("left %v", entries)
	}
}
