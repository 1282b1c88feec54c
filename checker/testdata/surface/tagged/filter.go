//go:build field

// Package tagged is built only for the field.
package tagged

import "github.com/kalcert/kalcert/checker/testdata/surface/direct"

//kalcert:filter ../model.yaml
func New() *direct.Filter { return direct.New() }
