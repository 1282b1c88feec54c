package progress

import (
	"strings"
	"testing"
	"testing/synctest"
	"time"
)

func TestOnlyALongRunOnATerminalShows(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var file, screen strings.Builder
		piped, shown := On(&file, "trials"), On(&screen, "trials")
		shown.w = &screen
		for _, m := range []*Meter{piped, shown} {
			m.Show(1, 9)
		}
		time.Sleep(2 * time.Second)
		for _, m := range []*Meter{piped, shown} {
			m.Show(2, 9)
			m.Show(3, 9)
			m.Clear()
		}
		const line = "2 of 9 trials"
		if want := "\r" + line + "\r" + strings.Repeat(" ", len(line)) + "\r"; screen.String() != want || file.Len() > 0 {
			t.Errorf("the terminal got %q, and the file %q", &screen, &file)
		}
	})
}
