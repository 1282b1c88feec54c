package synth

import (
	"fmt"
	"math"
	"math/big"
	"strconv"
	"strings"

	"github.com/kalcert/kalcert/spec/arith"
)

// Reset must take back any P that Covariance has returned, and rounding can
// leave that a little short of semidefinite. So it tests P with each variance
// raised by a small share. The U-D form holds such a P as it is, unless a pivot
// is zero. Then it raises the variances too, by a far smaller share.

// resetData is what the template of Reset sees.
type resetData struct {
	templateData
	Starts bool
	// Given is the vector that hold takes, and DropsPoints a statement that forgets the sigma points.
	Given, DropsPoints string
	// Unstored lists the entries of P that must be zero.
	Unstored string
	// Share is that by which the U-D form raises the variances of a singular P.
	Share string
	// Scale is added to the sum of the variances, of which one may lack the
	// part Little times the share.
	Scale, Little string
}

func (w *file) reset() error {
	data := resetData{templateData: w.templateData(), Starts: w.model.HasStart(), Little: "0x1p-38", Share: "0x1p-40"}
	held := data.State
	if data.Given = "&x"; data.Nominal {
		held, data.Given = data.Vector, "new("+data.Vector+")"
	}
	if w.reusesPoints() {
		data.DropsPoints = "f." + keepsPointsField + " = 0"
	}
	scale, greatest := 1e-100, math.MaxFloat64
	if w.options.Precision == Float32 {
		data.Little, data.Share, scale, greatest = "0x1p-10", "0x1p-18", 1e-20, math.MaxFloat32
	}
	if !data.Factored {
		scale = max(scale, min(greatest/2, w.usualVariance()))
	}
	data.Scale = strconv.FormatFloat(scale, 'e', 0, 64)
	var unstored []string
	for _, at := range w.storage.unstored {
		unstored = append(unstored, fmt.Sprintf("{%d, %d}", at[0], at[1]))
	}
	data.Unstored = inRows(unstored, 10)

	doc := "Reset makes x and P the estimate. It takes whatever [Filter.State] and [Filter.Covariance] have returned. " +
		"It returns [" + errNotFinite + "] or [" + errNotCovariance + "], and changes nothing, unless they are finite, " +
		"and P is symmetric and positive semidefinite but for rounding."
	if w.options.Form == Information {
		doc += " P must have an inverse."
	}
	if unstored != nil {
		doc += " The entries of P that the model keeps at zero must be zero."
	}
	if data.Starts {
		doc += " It starts the filter."
	}
	if w.memory != nil {
		doc += " The memories stay as they are."
	}
	t := newExpander("reset", data)
	w.commentf("%s", doc)
	w.linef("func (f *Filter) Reset(x %s, P %s) error {\n%s}\n", data.State, data.Matrix, t.part("Reset"))
	if data.Factored {
		w.linef("// hold makes x and p the estimate if the form can hold them, and reports that.")
		w.linef("func (f *Filter) hold(x *%s, p *%s) bool {\n%s}\n", held, data.Matrix, w.storage.hold)
	} else {
		w.linef("func (f *Filter) hold(x *%s, p *%s) {\n%s}\n", held, data.Matrix, w.storage.hold)
	}
	w.linef("%s", t.part("admit"))
	return t.err
}

// usualVariance returns the largest trace of P0 + G Q Gᵀ. An exact measurement
// leaves a variance that is a rounding error of that size, and may be negative.
func (f *filter) usualVariance() (largest float64) {
	for _, at := range corners(f.model) {
		sum, p := 0.0, arith.Precise
		for i, row := range spread(make([][]*big.Float, len(f.model.G)), at.matrix(f.model.G), at.matrix(f.model.Q)) {
			sum += p.Float(row[i])
		}
		for _, first := range firstCovariances(f.model) {
			for i, row := range at.matrix(first) {
				sum += p.Float(row[i])
			}
		}
		if sum > largest {
			largest = sum
		}
	}
	return largest
}

// inRows returns the elements of a composite literal, on several lines if they are many.
func inRows(elements []string, perRow int) string {
	if len(elements) <= perRow {
		return strings.Join(elements, ", ")
	}
	var text strings.Builder
	for i, element := range elements {
		if i%perRow == 0 {
			text.WriteString("\n")
		}
		text.WriteString(element + ",")
	}
	return text.String() + "\n"
}
