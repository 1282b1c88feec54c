// Server makes the calls of package matrices for a test that is built with another
// release of gonum. It first writes their names, and then answers each request.
package main

import (
	"encoding/gob"
	"fmt"
	"os"

	"github.com/kalcert/kalcert/checker/internal/prover/interp/testdata/matrices"
)

type request struct {
	Call int
	Seed uint64
	X    []float64
}

type reply struct {
	Results []float64
	Panic   string
}

func answer(r request) (a reply) {
	defer func() {
		if p := recover(); p != nil {
			a.Panic = fmt.Sprint(p)
		}
	}()
	return reply{Results: matrices.Run(r.Call, r.Seed, r.X)}
}

func main() {
	in, out := gob.NewDecoder(os.Stdin), gob.NewEncoder(os.Stdout)
	var names []string
	for _, c := range matrices.Calls {
		names = append(names, c.Name)
	}
	for err := out.Encode(names); err == nil; {
		var r request
		if err = in.Decode(&r); err == nil {
			err = out.Encode(answer(r))
		}
	}
}
