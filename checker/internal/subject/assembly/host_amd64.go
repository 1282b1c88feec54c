//go:build gc

package assembly

func cpuid(leaf uint32) (ax, bx, cx, dx uint32)
func xgetbv() uint32

// hostWord asks the processor that runs this program.
func hostWord(w Word) uint32 {
	if w.Leaf != XCR0 {
		ax, bx, cx, dx := cpuid(uint32(w.Leaf))
		return [...]uint32{AX: ax, BX: bx, CX: cx, DX: dx}[w.Register]
	} else if OSXSAVE.holdsHere() {
		return xgetbv()
	}
	return 0
}
