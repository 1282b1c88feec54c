// Tracker follows a boat through the fixes on its standard input, and keeps the
// track in a file between runs. ../tracker.md explains it.
package main

import (
	"bufio"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"log"
	"os"
	"path/filepath"

	"github.com/kalcert/kalcert/docs/tracker/boat"
)

func main() {
	log.SetFlags(0)
	if len(os.Args) != 2 {
		log.Fatal("usage: tracker TRACK.json < FIXES")
	}
	if err := run(os.Args[1], os.Stdin, os.Stdout); err != nil {
		log.Fatal(err)
	}
}

// run reads lines of a time in seconds, and metres east and north.
func run(path string, in io.Reader, out io.Writer) error {
	t, err := load(path)
	if err != nil {
		return err
	}
	lines := bufio.NewScanner(in)
	for lines.Scan() {
		var time float64
		var fix [2]float64
		if _, err := fmt.Sscan(lines.Text(), &time, &fix[0], &fix[1]); err != nil {
			return fmt.Errorf("the line %q: %w", lines.Text(), err)
		}
		note, err := t.take(time, fix)
		if err != nil {
			return fmt.Errorf("the fix at %g s: %w", time, err)
		}
		if err := t.save(path); err != nil {
			return err
		}
		x := t.Filter.State()
		fmt.Fprintf(out, "%g s: %.1f east, %.1f north, %s\n", time, x[0], x[2], note)
	}
	return lines.Err()
}

// track is all that the program keeps.
type track struct {
	Time   float64
	Filter *boat.Filter
}

// take carries the track on to the time of a fix, and corrects it.
func (t *track) take(time float64, fix [2]float64) (note string, err error) {
	if note = "started"; t.Filter.Started() {
		if err := t.Filter.TryPredict(time - t.Time); err != nil {
			return "", err
		}
		note = "corrected"
	}
	t.Time = time
	if err = t.Filter.Update(fix); errors.Is(err, boat.ErrGated) {
		return fmt.Sprintf("outlier with NIS %.0f", t.Filter.NIS()), nil
	}
	return note, err
}

// load returns the saved track, or a new one if there is no file.
func load(path string) (*track, error) {
	parameters := boat.DefaultParameters()
	parameters.Sigma = 2
	filter, err := boat.NewWith(parameters)
	if err != nil {
		return nil, err
	}
	t := &track{Filter: filter}
	data, err := os.ReadFile(path)
	if errors.Is(err, fs.ErrNotExist) {
		return t, nil
	} else if err != nil {
		return nil, err
	}
	t.Filter = nil
	if err := json.Unmarshal(data, t); err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	} else if t.Filter == nil {
		return nil, fmt.Errorf("%s holds no track", path)
	}
	return t, nil
}

// save replaces the file in one step, so that a crash leaves the old track or the new.
func (t *track) save(path string) error {
	data, err := json.Marshal(t)
	if err != nil {
		return err
	}
	temp, err := os.CreateTemp(filepath.Dir(path), ".track-*")
	if err != nil {
		return err
	}
	defer os.Remove(temp.Name())
	_, err = temp.Write(data)
	if err = errors.Join(err, temp.Sync(), temp.Close()); err != nil {
		return err
	}
	return os.Rename(temp.Name(), path)
}
