package driver

import (
	"bufio"
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"os/exec"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/kalcert/kalcert/checker/internal/compiled/driver/child"
	"github.com/kalcert/kalcert/checker/internal/subject/blocks"
)

// Session is one child process, which holds a filter and perhaps a second one.
// It is not safe for concurrent use; start one for each goroutine.
type Session struct {
	program  *Program
	ctx      context.Context
	patience time.Duration

	cmd               *exec.Cmd
	requests, replies *os.File
	reader            *bufio.Reader
	stderr            tail
	exited            chan struct{}
	payload           []byte

	constructed bool
	closed      atomic.Bool
	silence     atomic.Int64 // ticks since the last reply
}

// Start starts a process, which ends when ctx does, the session or the program
// is closed, or this process ends. It holds no filter yet.
func (p *Program) Start(ctx context.Context) (*Session, error) { return p.StartWith(ctx, p.Patience) }

// StartWith is like Start with another patience than the program's.
func (p *Program) StartWith(ctx context.Context, patience time.Duration) (*Session, error) {
	s := &Session{program: p, ctx: ctx, patience: patience, exited: make(chan struct{})}
	if err := s.start(); err != nil {
		s.requests.Close()
		s.replies.Close()
		if ctx.Err() != nil {
			return nil, ctx.Err()
		}
		return nil, fmt.Errorf("cannot run the compiled filter: %w", err)
	}
	p.sessions.Store(s, nil)
	s.reader = bufio.NewReaderSize(s.replies, 1<<16)
	go func() {
		_ = s.cmd.Wait() // ProcessState has the outcome
		close(s.exited)
	}()
	return s, nil
}

func (s *Session) start() (err error) {
	var requests, replies *os.File // the child's ends
	if requests, s.requests, err = os.Pipe(); err != nil {
		return err
	}
	defer requests.Close()
	if s.replies, replies, err = os.Pipe(); err != nil {
		return err
	}
	defer replies.Close()

	s.cmd = exec.CommandContext(s.ctx, s.program.binary)
	s.cmd.Dir, s.cmd.Stderr, s.cmd.WaitDelay = s.program.target.Dir, &s.stderr, time.Second
	if _, err := os.Stat(s.cmd.Dir); err != nil {
		s.cmd.Dir = s.program.dir
	}
	numbers, err := inherit(s.cmd, requests, replies)
	if err != nil {
		return err
	}
	s.cmd.Env = append(s.cmd.Environ(), "GOTRACEBACK=single", child.SizesEnvironment+"="+s.program.sizes,
		fmt.Sprintf("%s=%d %d %d", child.Environment, numbers[0], numbers[1], s.patience/child.Tick))
	return s.cmd.Start()
}

// Close ends the process. It may be called more than once.
func (s *Session) Close() {
	s.closed.Store(true)
	s.program.sessions.Delete(s)
	s.kill()
	<-s.exited
	s.requests.Close()
	s.replies.Close()
}

// Open reports whether the session can still run a batch.
func (s *Session) Open() bool { return !s.closed.Load() && s.ctx.Err() == nil }

func (s *Session) kill() { _ = s.cmd.Process.Kill() } // fails only if it has ended

// Run makes the calls of a batch, and appends what it reads to values: for each
// call in turn, each quantity in turn. [Program.Split] takes them apart. The
// filter lives on from one batch to the next.
//
// Run stops at the first failure of the filter. The session may be used again
// unless that was a panic, a hang or an exit, or there was an error.
// The error is set if the filter could not be run, or ctx ended.
func (s *Session) Run(ctx context.Context, b *Batch, values []float64) ([]float64, *Failure, error) {
	switch {
	case s.closed.Load():
		return values, nil, errors.New("the filter's process has ended")
	case ctx.Err() != nil || b.Len() == 0:
		return values, nil, ctx.Err()
	case !s.constructed && !b.startsWithConstructor():
		return values, nil, errors.New("a method was called before the constructor")
	}
	if err := s.program.canTrace(b); err != nil {
		return values, nil, err
	}
	s.constructed, b.ran, b.notes = true, nil, nil
	defer s.watch(ctx)()
	_, _ = s.requests.Write(b.sealed()) // if the child is gone, the replies say why

	complete, reached := 0, NoBlock
	for {
		header, err := s.receive()
		if err != nil {
			failure, err := s.ended(ctx, b, complete)
			return values, failure, err
		}
		switch header.Kind {
		case child.Alive:
		case child.Blocks:
			b.ran = append(b.ran, marked(s.payload))
		case child.Noted:
			b.note(int(header.Call), s.payload, len(s.program.target.Deviations))
		case child.Reached:
			reached = blocks.ID(s.word(0))
		case child.Values, child.Done:
			values = slices.Grow(values, len(s.payload)/8)
			for word := range slices.Chunk(s.payload, 8) {
				values = append(values, math.Float64frombits(binary.LittleEndian.Uint64(word)))
			}
			if complete = int(header.Call); header.Kind == child.Done {
				return values, nil, nil
			}
		default:
			return values, s.reported(b, header, complete, reached), nil
		}
	}
}

// word returns word i of the last reply.
func (s *Session) word(i int) int { return int(binary.LittleEndian.Uint64(s.payload[8*i:])) }

const maxPayload = 1 << 26

func (s *Session) receive() (header child.Header, err error) {
	if err := binary.Read(s.reader, binary.LittleEndian, &header); err != nil {
		return header, err
	}
	if header.Size < 0 || header.Size > maxPayload {
		return header, errors.New("garbled reply")
	}
	s.silence.Store(0)
	s.payload = slices.Grow(s.payload[:0], int(header.Size))[:header.Size]
	_, err = io.ReadFull(s.reader, s.payload)
	return header, err
}

// watch kills the child if ctx ends or the child falls silent, until stop is
// called. The child reports most hangs itself, but not one that comes before
// its own initialisation.
func (s *Session) watch(ctx context.Context) (stop func()) {
	s.silence.Store(0)
	done := make(chan struct{})
	var watcher sync.WaitGroup
	watcher.Go(func() {
		ticker := time.NewTicker(child.Tick)
		defer ticker.Stop()
		for !s.silent() && ctx.Err() == nil {
			select {
			case <-done:
				return
			case <-ticker.C:
				s.silence.Add(1)
			}
		}
		s.kill()
		// A process that the filter started may hold the other ends open.
		s.requests.Close()
		s.replies.Close()
	})
	return func() {
		close(done)
		watcher.Wait()
	}
}

func (s *Session) silent() bool {
	return time.Duration(s.silence.Load())*child.Tick > 2*max(s.patience, s.program.Patience)+time.Second
}

// tail keeps the end of what is written to it.
type tail struct{ kept []byte }

func (t *tail) Write(p []byte) (int, error) {
	const size = 1 << 17
	if t.kept = append(t.kept, p...); len(t.kept) > 2*size {
		t.kept = slices.Delete(t.kept, 0, len(t.kept)-size)
	}
	return len(p), nil
}
