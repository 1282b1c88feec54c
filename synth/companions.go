package synth

import (
	"crypto/sha256"
	"fmt"
	"go/format"
	"strings"

	"github.com/kalcert/kalcert/synth/internal/simd"
)

// dispatchData is what the templates of the other files of the vector style see.
type dispatchData struct {
	*vectorised
	Package, Assembly string
	// Mark is shared by the files of one run, so that a mixed set does not build.
	Mark string
	// Wide says that AVX-512 is a target.
	Wide bool
}

// companions returns the files that go with filter.go in the vector style, and adds their mark to that.
func (w *file) companions() ([]File, error) {
	v := w.vectorised
	if v == nil {
		return nil, nil
	}
	var assembly strings.Builder
	for _, k := range v.Kernels {
		for _, target := range v.Targets {
			code := &simd.Kernel{Target: target, FloatBytes: w.floatBytes()}
			k.write(code)
			fmt.Fprintf(&assembly, "\n// func %[1]s%[2]s(%[3]s)\n%[4]s", k.Name, target.Name, k.Parameters, code.Assembly(k.Name+target.Name, strings.Split(k.Arguments, ", ")...))
		}
	}
	data := dispatchData{v, w.options.Package, assembly.String(), fmt.Sprintf("%.3X", sha256.Sum256([]byte(assembly.String()))), len(v.Targets) > 1}
	w.linef("\n// filterFiles%[1]s ties the generated files together.\nconst filterFiles%[1]s = true", data.Mark)
	t := newExpander("dispatch", data)
	var files []File
	for _, name := range FileNames()[1:] {
		source := []byte(w.firstLine() + "\n\n" + t.part(name))
		if strings.HasSuffix(name, ".go") {
			var err error
			if source, err = format.Source(source); err != nil {
				return nil, fmt.Errorf(notGo, err)
			}
		}
		files = append(files, File{name, source})
	}
	return files, t.err
}
