package load

import "testing"

func TestMath32IsTrustedOnlyAsReleased(t *testing.T) {
	source := "package p\n\nimport _ \"" + Math32 + "\"\n\n" + mark + newF + methods
	for version, known := range map[string]bool{"v1.11.1": true, "v1.0.4": false} {
		release := Math32 + " " + version
		target := only(t, Config{Dir: write(t, map[string]string{
			"go.mod": goMod + "require " + release + "\n", "model.yaml": model, "p/f.go": source,
			"vendor/modules.txt":            "# " + release + "\n## explicit; go 1.13\n" + Math32 + "\n",
			"vendor/" + Math32 + "/sqrt.go": "package math32\n\nfunc Sqrt(x float32) float32 { return x }\n",
		})}, "./p")
		if known {
			wantDoubt(t, target, "math32 is not trusted")
		} else if target.Doubt != nil || TreatmentOf(target.Package.Imports[Math32]) != User {
			t.Errorf("%s is not taken for the user's code: doubt %v", version, target.Doubt)
		}
	}
}
