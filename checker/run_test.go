package checker_test

import (
	"context"
	"log"
	"os"
	"strings"

	"github.com/kalcert/kalcert/checker"
	"github.com/kalcert/kalcert/spec"
	"github.com/kalcert/kalcert/spec/series"
)

func ExampleRun() {
	model, err := spec.Parse("level.yaml", []byte("{name: level, states: [x], measurements: [z], F: 1, Q: 1, H: 1, R: 3, x0: [5], P0: 2}"))
	if err != nil {
		log.Fatal(err)
	}
	data, err := series.NewReader(model, "gap.csv", strings.NewReader("z\nNA\nNA\n"))
	if err != nil {
		log.Fatal(err)
	}
	// With no measurement, the estimate stays and its variance grows by Q.
	if err := checker.Run(context.Background(), os.Stdout, model, data, checker.RunOptions{}); err != nil {
		log.Fatal(err)
	}
	// Output:
	// k,xhatmin.x,pminus.x.x,gain.x.z,xhat.x,pplus.x.x,nis,loglik,time,residual.z
	// 0,5,2,0,5,2,,,,
	// 1,5,3,0,5,3,,,,
}
