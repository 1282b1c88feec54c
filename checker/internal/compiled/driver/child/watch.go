//go:build go1.21

package child

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"os"
	"runtime"
	"runtime/debug"
	"sync"
	"sync/atomic"
	"time"
)

// Limits that stop runaway code before it exhausts the machine.
const (
	maxStack  = 1 << 27
	maxGrowth = 1 << 30 // of the heap, within one call
)

// link is the connection to the parent, and how far its request has come.
type link struct {
	requests, replies *os.File

	sending sync.Mutex
	frame   bytes.Buffer

	busy, other                   atomic.Bool
	call, repeat, left, operation atomic.Int64
	answers                       atomic.Int64
}

var parent link

// set stores a value unless it is there already, since a load costs far less.
func set(v *atomic.Int64, value int) {
	if v.Load() != int64(value) {
		v.Store(int64(value))
	}
}

// Connect opens the pipes and starts to watch for a hang. It is called before
// the user's package is initialised, since that may hang too.
func Connect() {
	var requests, replies uintptr
	var patience int
	if _, err := fmt.Sscan(os.Getenv(Environment), &requests, &replies, &patience); err != nil {
		panic("this program is run by kalcert")
	}
	parent.requests, parent.replies = os.NewFile(requests, "requests"), os.NewFile(replies, "replies")
	parent.operation.Store(Construct)
	parent.busy.Store(true)
	debug.SetMaxStack(maxStack)
	go parent.watch(patience)
}

// send ends the process if the parent is gone.
func (l *link) send(kind Kind, payload []byte) {
	l.sending.Lock()
	defer l.sending.Unlock()
	if kind != Alive {
		l.answers.Add(1)
	}
	l.frame.Reset()
	header := Header{kind, l.call.Load(), l.repeat.Load(), l.left.Load(), l.operation.Load(), l.other.Load(), int64(len(payload))}
	_ = binary.Write(&l.frame, binary.LittleEndian, header) // a buffer takes all
	l.frame.Write(payload)
	if _, err := l.replies.Write(l.frame.Bytes()); err != nil {
		os.Exit(0)
	}
}

func (l *link) watch(patience int) {
	var last [4]int64
	var stalled int
	var first, now runtime.MemStats
	for {
		time.Sleep(Tick)
		busy := l.busy.Load()
		if busy {
			l.send(Alive, nil)
		}
		if place := [4]int64{l.answers.Load(), l.call.Load(), l.repeat.Load(), l.left.Load()}; !busy || place != last {
			last, stalled = place, 0
			continue
		}
		runtime.ReadMemStats(&now)
		if stalled++; stalled == 1 {
			first = now
		}
		if stalled >= patience || now.HeapAlloc > 3*first.HeapAlloc+maxGrowth {
			stacks := make([]byte, 1<<20)
			l.send(Hung, stacks[:runtime.Stack(stacks, true)])
			os.Exit(0)
		}
	}
}
