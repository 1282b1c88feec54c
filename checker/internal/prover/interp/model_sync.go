package interp

import (
	"go/token"
	"go/types"

	"golang.org/x/tools/go/ssa"
)

// A lock keeps its state in its first cell: -1 for a writer, or else the number
// of readers. There is one goroutine, so a lock that waits never wakes.
func lock(next func(state Int) (Int, bool), otherwise string) model {
	return func(m *Machine, _ *ssa.Function, args []Value) Value {
		p := m.nonNil(args[0])
		state, ok := next(as[Int](m, p.cells(1)[0]))
		if !ok {
			m.stopf("%s", otherwise)
		}
		m.write(p, state)
		return nil
	}
}

func syncModels() table {
	const waits, notHeld = "the code may wait for ever on a lock that it holds", "the code may release a lock that it does not hold"
	t := table{
		"(*sync.RWMutex).RLock":   lock(func(s Int) (Int, bool) { return s + 1, s >= 0 }, waits),
		"(*sync.RWMutex).RUnlock": lock(func(s Int) (Int, bool) { return s - 1, s > 0 }, notHeld),
		"(*sync.Once).Do": func(m *Machine, _ *ssa.Function, args []Value) Value {
			const running, done = 1, 2
			switch p := m.nonNil(args[0]); as[Int](m, p.cells(1)[0]) {
			case running:
				m.stopf(waits)
			case 0:
				m.write(p, Int(running))
				failure := m.catch(m.frame, func() { m.call(as[Func](m, args[1]), nil) })
				if p.cells(1)[0] != Int(running) {
					m.stopf("a sync.Once is overwritten while it runs")
				}
				if m.write(p, Int(done)); failure != nil {
					panic(failure)
				}
			}
			return nil
		},
	}
	for _, mutex := range []string{"(*sync.Mutex).", "(*sync.RWMutex)."} {
		t[mutex+"Lock"] = lock(func(s Int) (Int, bool) { return -1, s == 0 }, waits)
		t[mutex+"Unlock"] = lock(func(s Int) (Int, bool) { return 0, s == -1 }, notHeld)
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

func tryLock(m *Machine, _ *ssa.Function, args []Value) Value {
	p := m.nonNil(args[0])
	free := as[Int](m, p.cells(1)[0]) == 0
	if free {
		m.write(p, Int(-1))
	}
	return Bool(free)
}

// Each atomic type is a single cell. That of an atomic.Bool holds 0 for false.
func atomicLoad(m *Machine, fn *ssa.Function, args []Value) Value {
	v, results := m.nonNil(args[0]).cells(1)[0], fn.Signature.Results()
	if v == Int(0) && results.Len() == 1 && results.At(0).Type() == types.Typ[types.Bool] {
		return Bool(false)
	}
	return v
}

func atomicSwap(m *Machine, fn *ssa.Function, args []Value) Value {
	old := atomicLoad(m, fn, args)
	m.storeAtomic(m.nonNil(args[0]), args[1])
	return old
}

func (m *Machine) storeAtomic(p Pointer, v Value) {
	if v == Bool(false) {
		v = Int(0)
	}
	m.write(p, v)
}

func atomicCompareAndSwap(m *Machine, _ *ssa.Function, args []Value) Value {
	p := m.nonNil(args[0])
	old := p.cells(1)[0]
	if _, flag := args[1].(Bool); flag && old == Int(0) {
		old = Bool(false)
	}
	same := m.truth(m.equal(old, args[1]))
	if same {
		m.storeAtomic(p, args[2])
	}
	return Bool(same)
}

func atomicStoreValue(m *Machine, fn *ssa.Function, args []Value) Value {
	old, v := as[Interface](m, atomicLoad(m, fn, args)), as[Interface](m, args[1])
	if v.Type == nil || old.Type != nil && !types.Identical(old.Type, v.Type) {
		m.panicf("an atomic.Value is given nil, or a value of another type")
	}
	return atomicSwap(m, fn, args)
}

func atomicAdd(m *Machine, fn *ssa.Function, args []Value) Value {
	sum := m.integerOp(m.integerOf(fn.Signature.Results().At(0).Type()), token.ADD, atomicLoad(m, fn, args), args[1])
	m.write(m.nonNil(args[0]), sum)
	return sum
}
