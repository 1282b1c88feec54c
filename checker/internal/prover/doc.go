// Package prover shows that a Go filter equals the reference, for every sequence of calls.
//
// # The method, on three lines
//
// Take a filter of one state, for a model with H = 1 and R = 4:
//
//	func (f *Filter) Update(z float64) {
//		k := f.p / (f.p + 4)
//		f.x += k * (z - f.x)
//		f.p = 4 * k
//	}
//
// The proof is an induction over the calls. Its hypothesis is that State and Covariance
// return what the reference holds.
//
// For the base case, the interpreter runs the constructor. That gives a heap, such as
// {x: 0, p: 1}, whose State and Covariance must be x0 and P0.
//
// For the step, it runs Update on that heap with z as an unknown. Floats are expressions,
// so it ends in {x: z/5, p: 4/5}, which is what the reference makes of x0, P0 and z. But
// this is a new heap, from which a caller may go on. So the prover widens the two heaps
// into a template that holds both: {x: a, p: b}, for any a and any positive b. It runs
// Update again from there, and must show, among other things, that
//
//	4·b/(b + 4) = (1 − b/(b + 4))·b
//
// The left side comes from the code, and the right one from the reference. Package
// identity compares them at a random point of a large prime field, where unequal
// expressions almost never agree. The divisor b + 4 is not zero, by the bound on b.
//
// The new heap lies in the same template, so the template is an invariant: no sequence
// of calls leads out of it, and every call from it is right. That ends the proof.
//
// # Real filters
//
// A template can also say that a cell is constant, or that two cells are equal. That is
// how the proof learns that P is symmetric, or that some of its entries stay zero. Heaps
// of different shapes, or with different flags, get templates of their own.
//
// At a branch on an unknown, the interpreter takes each way in turn, and remembers the
// comparison as the path condition. Every path must end as the reference does.
//
// # What is trusted
//
// This package only proposes templates, and puts the outcome into words. Package kernel
// runs the paths and decides, so no defect here can make a wrong filter proved. The kernel
// relies on package interp for the meaning of Go, on packages stdlib and gonum for that of
// libraries, and on package caller to call a filter as its contract says.
package prover
