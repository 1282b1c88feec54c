package load

import (
	"fmt"

	"golang.org/x/tools/go/packages"

	"github.com/kalcert/kalcert/checker/result"
)

// Math32 is the import path of the float32 copy of package math that the prover models.
const Math32 = "github.com/chewxy/math32"

// knownMath32 holds the releases whose accuracy was measured, with the hash of each
// as go.sum has it, and that of its one package.
var knownMath32 = map[string]struct{ module, files string }{
	"v1.10.1": {"h1:LFpeY0SLJXeaiej/eIp2L40VYfscTvKh/FSEZ68uMkU=", "h1:jGj7wdiNe30m0EQ+A+y6YZ7Wz8kW8r7+N4uYrRYeCyI="},
	"v1.11.0": {"h1:8sek2JWqeaKkVnHa7bPVqCEOUPbARo4SGxs6toKyAOo=", "h1:K8ZnvaRHeYzZrDbUWs+3LztqFSla/V/A3J/7G2of7Tk="},
	"v1.11.1": {"h1:b7PGHlp8KjylDoU8RrcEsRuGZhJuz8haxnKfuMMRqy8=", "h1:GSxzU4LwLdD2C1ZEzLnYRQSKlU5hK9fk0NpyU9IOM+s="},
}

// isKnownMath32 reports whether a package claims to be one of those releases. Any other
// version, and any replacement, is the user's code.
func isKnownMath32(pkg *packages.Package) bool {
	if pkg.PkgPath != Math32 || pkg.Module == nil || pkg.Module.Replace != nil {
		return false
	}
	_, known := knownMath32[pkg.Module.Version]
	return known
}

// verifyMath32 fails if the files of a package are not those of the release that it claims to be.
func (t *Target) verifyMath32(pkg *packages.Package) error {
	version := pkg.Module.Version
	if hash, err := t.Build.hashPackage(pkg.Dir); err != nil || hash != knownMath32[version].files {
		return fmt.Errorf("math32 is not trusted, as the files in %s differ from the checksum of its release %s; restore them", t.Relative(pkg.Dir), version)
	}
	t.modules = append(t.modules, result.Module{Path: Math32, Version: version, Hash: knownMath32[version].module})
	return nil
}
