// Command awkward redefines names that generated code might want.
package main

import "example.com/old/awkward/units"

var len, nil, error, kalcertdriver0, kalcertdriver1Server int

var ready bool

//kalcert:filter ../model.yaml
func f() (e units.Echo) {
	if !ready {
		panic("an init function did not run")
	}
	return e
}

func main() { panic("main ran") }
