package progress

import (
	"strings"
	"testing"
	"time"
)

func TestTheLineComesLateAndYieldsToOtherOutput(t *testing.T) {
	var screen strings.Builder
	began := time.Now()
	m := newMeter(&screen, began)
	count := m.Counting("checking", "trials")
	m.draw(began.Add(delay / 2))
	count(5, 10)
	m.draw(began.Add(2 * time.Second))
	count(10, 10)
	m.draw(began.Add(3 * time.Second))
	if _, err := (sharing{&screen, m}).Write([]byte("proved\n")); err != nil {
		t.Fatal(err)
	}
	m.Stop()
	m.draw(began.Add(time.Hour))
	const long = "checking, 5 of 10 trials (2 s)"
	blank := strings.Repeat(" ", len(long))
	if want := "\r" + long + "\r" + ("checking (3 s)" + blank)[:len(long)] + "\r" + blank + "\rproved\n"; screen.String() != want {
		t.Errorf("got %q, want %q", screen.String(), want)
	}
}

func TestNoMeterWithoutATerminal(t *testing.T) {
	var file strings.Builder
	m := Start(&file)
	m.Counting("checking", "trials")(1, 2)
	if m.Stop(); m != nil || m.Beside(&file) != &file || Of(t.Context()) != nil {
		t.Error("a file has a meter")
	}
}
