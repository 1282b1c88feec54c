package main

import (
	"bytes"
	"errors"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/kalcert/kalcert/docs/tracker/boat"
	"github.com/kalcert/kalcert/spec"
	"github.com/kalcert/kalcert/synth"
)

func read(t *testing.T, path string) string {
	t.Helper()
	data, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	return string(data)
}

// blocks returns the page's blocks of code in a language.
func blocks(t *testing.T, language string) (all []string) {
	t.Helper()
	for _, match := range regexp.MustCompile("(?s)```"+language+"\n(.*?)```").FindAllStringSubmatch(read(t, "../tracker.md"), -1) {
		all = append(all, match[1])
	}
	if all == nil {
		t.Fatalf("the page has no block of %s", language)
	}
	return all
}

func TestThePageShowsTheFiles(t *testing.T) {
	for language, path := range map[string]string{"yaml": "boat.yaml", "go": "main.go"} {
		for _, block := range blocks(t, language) {
			if !strings.Contains(read(t, path), block) {
				t.Errorf("%s lacks this block of the page:\n%s", path, block)
			}
		}
	}
}

func TestTheFilterIsCurrent(t *testing.T) {
	model, err := spec.Load("boat.yaml")
	if err != nil {
		t.Fatal(err)
	}
	if src, err := synth.Generate(model, synth.Options{ModelPath: "../boat.yaml"}); err != nil || string(src) != read(t, "boat/filter.go") {
		t.Errorf("boat/filter.go is stale; run kalcert synth boat.yaml -o boat (error %v)", err)
	}
}

// The page's runs also give what one run on all their fixes does, bit for bit.
func TestThePagesRuns(t *testing.T) {
	command := regexp.MustCompile(`(?m)^\$ printf '(.*)' \| go run \. track.json\n((?:[^$].*\n)+)`)
	runs := command.FindAllStringSubmatch(blocks(t, "console")[0], -1)
	if len(runs) < 2 {
		t.Fatalf("the page has %d runs", len(runs))
	}
	parted, whole, all := filepath.Join(t.TempDir(), "track.json"), filepath.Join(t.TempDir(), "track.json"), ""
	for _, r := range runs {
		var out bytes.Buffer
		fixes := strings.ReplaceAll(r[1], `\n`, "\n")
		if err := run(parted, strings.NewReader(fixes), &out); err != nil || out.String() != r[2] {
			t.Errorf("the program prints\n%swith error %v, and the page says\n%s", &out, err, r[2])
		}
		all += fixes
	}
	if err := run(whole, strings.NewReader(all), new(bytes.Buffer)); err != nil || read(t, whole) != read(t, parted) {
		t.Errorf("one run leaves %s with error %v, and several leave %s", read(t, whole), err, read(t, parted))
	}
}

func TestWhatIsRefusedLeavesTheFile(t *testing.T) {
	path := filepath.Join(t.TempDir(), "track.json")
	try := func(fixes string) error { return run(path, strings.NewReader(fixes), new(bytes.Buffer)) }
	if err := try("0 100 200"); err != nil {
		t.Fatal(err)
	}
	saved := read(t, path)
	for fix, want := range map[string]error{"1000 100 200": boat.ErrOutOfRange, "1 NaN 200": boat.ErrNotFinite} {
		if err := try(fix); !errors.Is(err, want) || read(t, path) != saved {
			t.Errorf("the fix %q gives the error %v, and leaves %s", fix, err, read(t, path))
		}
	}
	if err := os.WriteFile(path, []byte(strings.Replace(saved, "[100,", "[101,", 1)), 0o600); err != nil {
		t.Fatal(err)
	}
	if err := try("1 100 200"); !errors.Is(err, boat.ErrNotRestored) {
		t.Errorf("a damaged file gives the error %v", err)
	}
}
