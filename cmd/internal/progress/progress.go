// Package progress shows what a long command is doing, on a terminal alone.
package progress

import (
	"context"
	"fmt"
	"io"
	"os"
	"strings"
	"sync"
	"time"
	"unicode/utf8"

	"golang.org/x/term"
)

// Meter keeps one line up to date, with the time so far. It is safe for concurrent use, and
// one that is nil does nothing.
type Meter struct {
	mu      sync.Mutex
	w       io.Writer
	text    string
	width   int
	stopped bool
	// quietUntil keeps the line from flickering between other output.
	began, quietUntil time.Time
}

const delay, period = time.Second, time.Second / 5

// IsTerminal reports whether a stream is one, or writes to one through a meter.
func IsTerminal(stream io.Writer) bool {
	if s, ok := stream.(sharing); ok {
		stream = s.Writer
	}
	file, ok := stream.(*os.File)
	return ok && term.IsTerminal(int(file.Fd()))
}

// Start returns a meter that appears after a second, or nil if w is no terminal.
func Start(w io.Writer) *Meter {
	if !IsTerminal(w) || os.Getenv("TERM") == "dumb" {
		return nil
	}
	m := newMeter(w, time.Now())
	go func() {
		for now := range time.Tick(period) {
			m.draw(now)
		}
	}()
	return m
}

func newMeter(w io.Writer, now time.Time) *Meter {
	return &Meter{w: w, text: "working", began: now, quietUntil: now.Add(delay)}
}

type key struct{}

// With returns a context that carries the meter.
func With(ctx context.Context, m *Meter) context.Context { return context.WithValue(ctx, key{}, m) }

// Of returns the meter of a context, or nil.
func Of(ctx context.Context) *Meter {
	m, _ := ctx.Value(key{}).(*Meter)
	return m
}

func (m *Meter) locked(f func()) {
	if m != nil {
		m.mu.Lock()
		defer m.mu.Unlock()
		f()
	}
}

// Say sets what is being done.
func (m *Meter) Say(text string) { m.locked(func() { m.text = text }) }

// Counting returns a function that says how many units are done, and only the activity once all are.
func (m *Meter) Counting(activity, units string) func(done, all int) {
	m.Say(activity)
	return func(done, all int) {
		if done < all {
			m.Say(fmt.Sprintf("%s, %d of %d %s", activity, done, all, units))
		} else {
			m.Say(activity)
		}
	}
}

// Stop wipes the line for good.
func (m *Meter) Stop() {
	m.locked(func() {
		m.wipe()
		m.stopped = true
	})
}

func (m *Meter) draw(now time.Time) {
	m.locked(func() {
		if !m.stopped && !now.Before(m.quietUntil) {
			line := fmt.Sprintf("%s (%d s)", m.text, int(now.Sub(m.began).Seconds()))
			m.width = max(m.width, utf8.RuneCountInString(line))
			fmt.Fprintf(m.w, "\r%-*s", m.width, line)
		}
	})
}

func (m *Meter) wipe() {
	if m.width > 0 {
		fmt.Fprint(m.w, "\r", strings.Repeat(" ", m.width), "\r")
		m.width = 0
	}
}

// Beside returns a writer to w that first wipes the line, if w is a terminal too.
func (m *Meter) Beside(w io.Writer) io.Writer {
	if m == nil || !IsTerminal(w) {
		return w
	}
	return sharing{w, m}
}

type sharing struct {
	io.Writer
	meter *Meter
}

func (s sharing) Write(text []byte) (n int, err error) {
	s.meter.locked(func() {
		s.meter.wipe()
		n, err = s.Writer.Write(text)
		s.meter.quietUntil = time.Now().Add(delay)
	})
	return n, err
}
