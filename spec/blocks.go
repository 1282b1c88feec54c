package spec

import (
	"errors"
	"fmt"
	"slices"
)

// This file has matrices as values of expressions. One is a list whose Column is its width.

// eitherShape is the Name of what zeros(n) and ones(n) give: a square to MATLAB, and a list to NumPy.
const eitherShape = "square or list"

func valueOf(a Matrix) *Expr {
	if len(a) == 1 {
		return listOf(a[0]...)
	}
	return &Expr{Op: opList, Args: a.Entries(), Column: a.Cols()}
}

// matrixOf takes a list for a row, and a number for a matrix of one entry.
func matrixOf(e *Expr) Matrix {
	if e.Op != opList || e.Column == 0 {
		return Matrix{spliced(e)}
	}
	return slices.Collect(slices.Chunk(e.Args, e.Column))
}

// isBlock reports whether e has several rows and several columns.
func isBlock(e *Expr) bool { return e != nil && e.Op == opList && e.Column > 1 }

// flattened returns the list that a column or an undecided shape stands for, and otherwise e.
func flattened(e *Expr) *Expr {
	switch {
	case e == nil || e.Op != opList:
	case e.Name == eitherShape:
		return listOf(matrixOf(e)[0]...)
	case e.Column == 1:
		return listOf(e.Args...)
	}
	return e
}

var errMatrixTooLarge = fmt.Errorf("the matrix has more than the limit of %d rows or columns", maxStates)

// joinBlocks sets the blocks of each row side by side, and the rows one below another.
func joinBlocks(rows [][]*Expr) (*Expr, error) {
	var all Matrix
	for _, blocks := range rows {
		if slices.ContainsFunc(blocks, func(b *Expr) bool { return b.Column == 0 || b.Op != opList }) {
			blocks = slices.Clone(blocks)
			for i, b := range blocks {
				if b.Name == eitherShape {
					blocks[i] = flattened(b)
				}
			}
		}
		band := make(Matrix, len(matrixOf(blocks[0])))
		for _, b := range blocks {
			a := matrixOf(b)
			if len(a) != len(band) {
				return nil, fmt.Errorf("%s cannot stand beside %s; give them as many rows", describeShape(b), describeShape(blocks[0]))
			}
			for i := range band {
				band[i] = append(band[i], a[i]...)
			}
			if band.Cols() > maxStates {
				return nil, errListTooLong
			}
		}
		if all != nil && all.Cols() != band.Cols() {
			return nil, fmt.Errorf("a row of %s follows one of %d; make them as wide", count(band.Cols(), "column", "columns"), all.Cols())
		}
		if all = append(all, band...); len(all) > maxStates {
			return nil, errMatrixTooLarge
		}
	}
	return valueOf(all), nil
}

// matrixProduct takes a list on the right for a column, if only that fits.
func matrixProduct(x, y *Expr) (*Expr, error) {
	a, b := matrixOf(x), matrixOf(y)
	if y.Column == 0 && a.Cols() > 1 {
		b = b.transposed()
	}
	if a.Cols() != len(b) {
		return nil, fmt.Errorf("%s cannot multiply %s; the first needs a column for each row of the second", describeShape(x), describeShape(y))
	}
	if len(a)*len(b)*b.Cols() > maxProductTerms {
		return nil, errors.New("this product is too large to work out; write its result")
	}
	if product := a.times(b); len(product) > 1 || product.Cols() > 1 {
		return valueOf(product), nil
	} else {
		return product[0][0], nil
	}
}

func blockDiagonal(blocks []Matrix) Matrix {
	cols := 0
	for _, b := range blocks {
		cols += b.Cols()
	}
	var all Matrix
	first := 0
	for _, b := range blocks {
		for _, row := range b {
			all = append(all, zeros(1, cols)[0])
			copy(all[len(all)-1][first:], row)
		}
		first += b.Cols()
	}
	return all
}

// matrixFunctions are told whether they were spelt with NumPy's prefix.
var matrixFunctions = map[string]func(args []*Expr, numpy bool) (*Expr, error){
	"eye": identityCall, "identity": identityCall,
	"zeros":   func(args []*Expr, numpy bool) (*Expr, error) { return filledCall(zero, args, numpy) },
	"ones":    func(args []*Expr, numpy bool) (*Expr, error) { return filledCall(one, args, numpy) },
	"diag":    diagonalCall,
	"blkdiag": blockDiagonalCall, "block_diag": blockDiagonalCall,
	"kron":  kroneckerCall,
	"array": arrayCall, "matrix": arrayCall, "block": arrayCall,
}

// sizeOf reads (n), (rows, cols), or either as one list.
func sizeOf(args []*Expr) (rows, cols int, err error) {
	if len(args) == 1 {
		args = spliced(args[0])
	}
	var sizes []int
	for _, e := range args {
		if e = folded(e); e.Op == OpNumber && e.Value.IsInt() && e.Value.Sign() > 0 && e.Value.Cmp(whole(maxStates).Value) <= 0 {
			sizes = append(sizes, int(e.Value.Num().Int64()))
		}
	}
	if len(sizes) != len(args) || len(args) > 2 {
		return 0, 0, fmt.Errorf("a size is one or two whole numbers from 1 to %d, as in eye(3) or zeros(2, 3)", maxStates)
	}
	return sizes[0], sizes[len(sizes)-1], nil
}

func identityCall(args []*Expr, _ bool) (*Expr, error) {
	rows, cols, err := sizeOf(args)
	if err != nil {
		return nil, err
	}
	a := zeros(rows, cols)
	for i := range min(rows, cols) {
		a[i][i] = one
	}
	return valueOf(a), nil
}

func filledCall(entry *Expr, args []*Expr, numpy bool) (*Expr, error) {
	rows, cols, err := sizeOf(args)
	if err != nil {
		return nil, err
	}
	e := valueOf(fill(rows, cols, func(int, int) *Expr { return entry }))
	if len(args) == 1 && len(spliced(args[0])) == 1 {
		if e.Name = eitherShape; numpy {
			return flattened(e), nil
		}
	}
	return e, nil
}

func diagonalCall(args []*Expr, _ bool) (*Expr, error) {
	if len(args) > 1 || isBlock(flattened(args[0])) {
		return nil, errors.New("diag takes one list, as in diag([4, 9])")
	}
	return valueOf(diagonal(spliced(flattened(args[0])))), nil
}

func blockDiagonalCall(args []*Expr, _ bool) (*Expr, error) {
	var blocks []Matrix
	rows, cols := 0, 0
	for _, e := range args {
		a := matrixOf(e)
		if rows, cols, blocks = rows+len(a), cols+a.Cols(), append(blocks, a); max(rows, cols) > maxStates {
			return nil, errMatrixTooLarge
		}
	}
	return valueOf(blockDiagonal(blocks)), nil
}

func kroneckerCall(args []*Expr, _ bool) (*Expr, error) {
	if len(args) != 2 {
		return nil, errors.New("kron takes two matrices, as in kron(eye(3), A)")
	}
	a, b := matrixOf(args[0]), matrixOf(args[1])
	rows, cols := len(b), b.Cols()
	if max(len(a)*rows, a.Cols()*cols) > maxStates {
		return nil, errMatrixTooLarge
	}
	return valueOf(fill(len(a)*rows, a.Cols()*cols, func(i, j int) *Expr { return build.Mul(a[i/rows][j/cols], b[i%rows][j%cols]) })), nil
}

func arrayCall(args []*Expr, _ bool) (*Expr, error) {
	if len(args) > 1 {
		return nil, errors.New("an array takes one list, as in np.array([[1, 2], [3, 4]])")
	}
	return args[0], nil
}
