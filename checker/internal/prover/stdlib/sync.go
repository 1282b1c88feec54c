package stdlib

import (
	"go/token"
	"go/types"

	"golang.org/x/tools/go/ssa"

	"github.com/kalcert/kalcert/checker/internal/prover/interp"
)

const waits, notHeld = "the code may wait for ever on a lock that it holds", "the code may release a lock that it does not hold"

// A lock keeps its state in its first cell: -1 for a writer, or else the number
// of readers. There is one goroutine, so a lock that waits never wakes.
func lock(next func(state interp.Int) (interp.Int, bool), otherwise string) model {
	return func(m machine, _ *ssa.Function, args []interp.Value) interp.Value {
		p := m.NonNil(args[0])
		state, ok := next(interp.As[interp.Int](m.Machine, p.Cells(1)[0]))
		if !ok {
			m.Stopf("%s", otherwise)
		}
		m.Write(p, state)
		return nil
	}
}

func syncModels() table {
	t := table{
		"(*sync.RWMutex).RLock":   lock(func(s interp.Int) (interp.Int, bool) { return s + 1, s >= 0 }, waits),
		"(*sync.RWMutex).RUnlock": lock(func(s interp.Int) (interp.Int, bool) { return s - 1, s > 0 }, notHeld),
		"(*sync.Once).Do": func(m machine, _ *ssa.Function, args []interp.Value) interp.Value {
			const running, done = 1, 2
			switch p := m.NonNil(args[0]); interp.As[interp.Int](m.Machine, p.Cells(1)[0]) {
			case running:
				m.Stopf(waits)
			case 0:
				m.Write(p, interp.Int(running))
				failure := m.Try(func() { m.Invoke(interp.As[interp.Func](m.Machine, args[1]), nil) })
				if p.Cells(1)[0] != interp.Int(running) {
					m.Stopf("a sync.Once is overwritten while it runs")
				}
				if m.Write(p, interp.Int(done)); failure != nil {
					panic(failure)
				}
			}
			return nil
		},
	}
	for _, mutex := range []string{"(*sync.Mutex).", "(*sync.RWMutex)."} {
		t[mutex+"Lock"] = lock(func(s interp.Int) (interp.Int, bool) { return -1, s == 0 }, waits)
		t[mutex+"Unlock"] = lock(func(s interp.Int) (interp.Int, bool) { return 0, s == -1 }, notHeld)
		t[mutex+"TryLock"] = tryLock
	}
	t["(*sync.Pool).Get"], t["(*sync.Pool).Put"] = poolGet, poolPut
	t["(*sync/atomic.Value).Load"], t["(*sync/atomic.Value).Store"] = atomicLoad, atomicStoreValue
	for _, kind := range []string{"Int32", "Int64", "Uint32", "Uint64", "Bool", "Pointer[T]"} {
		for name, f := range map[string]model{"Load": atomicLoad, "Store": atomicSwap, "Swap": atomicSwap, "Add": atomicAdd, "CompareAndSwap": atomicCompareAndSwap} {
			t["(*sync/atomic."+kind+")."+name], t["sync/atomic."+name+kind] = f, f
		}
	}
	return t
}

func tryLock(m machine, _ *ssa.Function, args []interp.Value) interp.Value {
	p := m.NonNil(args[0])
	free := interp.As[interp.Int](m.Machine, p.Cells(1)[0]) == 0
	if free {
		m.Write(p, interp.Int(-1))
	}
	return interp.Bool(free)
}

// Each atomic type is a single cell. That of an atomic.Bool holds 0 for false.
func atomicLoad(m machine, fn *ssa.Function, args []interp.Value) interp.Value {
	v, results := m.NonNil(args[0]).Cells(1)[0], fn.Signature.Results()
	if v == interp.Int(0) && results.Len() == 1 && results.At(0).Type() == types.Typ[types.Bool] {
		return interp.Bool(false)
	}
	return v
}

func atomicSwap(m machine, fn *ssa.Function, args []interp.Value) interp.Value {
	old := atomicLoad(m, fn, args)
	m.storeAtomic(m.NonNil(args[0]), args[1])
	return old
}

func (m machine) storeAtomic(p interp.Pointer, v interp.Value) {
	if v == interp.Bool(false) {
		v = interp.Int(0)
	}
	m.Write(p, v)
}

func atomicCompareAndSwap(m machine, _ *ssa.Function, args []interp.Value) interp.Value {
	p := m.NonNil(args[0])
	old := p.Cells(1)[0]
	if _, flag := args[1].(interp.Bool); flag && old == interp.Int(0) {
		old = interp.Bool(false)
	}
	same := m.Decide(m.Equal(old, args[1]))
	if same {
		m.storeAtomic(p, args[2])
	}
	return interp.Bool(same)
}

func atomicStoreValue(m machine, fn *ssa.Function, args []interp.Value) interp.Value {
	old, v := interp.As[interp.Interface](m.Machine, atomicLoad(m, fn, args)), interp.As[interp.Interface](m.Machine, args[1])
	if v.Type == nil || old.Type != nil && !types.Identical(old.Type, v.Type) {
		m.Panicf("an atomic.Value is given nil, or a value of another type")
	}
	return atomicSwap(m, fn, args)
}

func atomicAdd(m machine, fn *ssa.Function, args []interp.Value) interp.Value {
	sum := m.IntegerOp(m.IntegerOf(fn.Signature.Results().At(0).Type()), token.ADD, atomicLoad(m, fn, args), args[1])
	m.Write(m.NonNil(args[0]), sum)
	return sum
}
