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
	s := new(staged)
	must(t, s.prepare(Change{"new", []byte("new")}, false))
	if s.Path = "dir"; s.commit() == nil {
		t.Error("replaced a directory")
	}
	s.discard()
	if entries, _ := os.ReadDir("."); len(entries) != 1 {
		t.Errorf("left %v", entries)
	}
}

func TestApplyMakesAllChangesOrNone(t *testing.T) {
	dir := t.TempDir()
	at := func(name string) string { return filepath.Join(dir, name) }
	listing := func() (text string) {
		entries, _ := os.ReadDir(dir)
		for _, e := range entries {
			content, _ := os.ReadFile(at(e.Name()))
			text += e.Name() + "=" + string(content) + " "
		}
		return text
	}
	if err := errors.Join(Apply(Change{at("a"), []byte("1")}, Change{at("b"), []byte("2")}), os.Mkdir(at("d"), 0o755)); err != nil {
		t.Fatal(err)
	}
	changes := []Change{{at("a"), []byte("3")}, {at("b"), nil}, {at("c"), []byte("4")}}
	// The first of these fails before any change is made, and the second after the others.
	for _, last := range []string{"missing/x", "d"} {
		if err := Apply(append(changes[:3:3], Change{at(last), []byte("5")})...); err == nil || listing() != "a=1 b=2 d= " {
			t.Errorf("with %s: error %v, and the files are %s", last, err, listing())
		}
	}
	if err := Apply(changes...); err != nil || listing() != "a=3 c=4 d= " {
		t.Errorf("error %v, and the files are %s", err, listing())
	}
}
