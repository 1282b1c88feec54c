// Package progress shows how far a long run has come, on a terminal alone.
package progress

import (
	"fmt"
	"io"
	"os"
	"strings"
	"sync"
	"time"

	"golang.org/x/term"
)

// Meter keeps one line up to date. It is safe for concurrent use.
type Meter struct {
	mu    sync.Mutex
	w     io.Writer
	next  time.Time
	width int
	unit  string
}

// On returns a meter that stays silent for a second, or for ever if w is no terminal.
func On(w io.Writer, unit string) *Meter {
	if file, ok := w.(*os.File); !ok || !term.IsTerminal(int(file.Fd())) {
		w = io.Discard
	}
	return &Meter{w: w, unit: unit, next: time.Now().Add(time.Second)}
}

// Show reports how many units are done.
func (m *Meter) Show(done, all int) {
	m.mu.Lock()
	defer m.mu.Unlock()
	if now := time.Now(); !now.Before(m.next) {
		line := fmt.Sprintf("%d of %d %s", done, all, m.unit)
		m.width, m.next = max(m.width, len(line)), now.Add(time.Second/10)
		fmt.Fprintf(m.w, "\r%-*s", m.width, line)
	}
}

// Clear wipes the line.
func (m *Meter) Clear() {
	m.mu.Lock()
	defer m.mu.Unlock()
	if m.width > 0 {
		fmt.Fprint(m.w, "\r", strings.Repeat(" ", m.width), "\r")
	}
}
