package result_test

import (
	"encoding/json"
	"fmt"
	"log"
	"math"

	"github.com/kalcert/kalcert/checker/result"
)

func ExampleCall() {
	stored, err := json.Marshal([]result.Call{
		{Method: "New", Parameters: map[string]float64{"q": 0.3}, Matrices: map[string][][]float64{"x0": {{0, 1}}, "F": {{1, 2}, {0, 1}}}},
		{Method: "Update", Z: []float64{4, math.NaN()}},
	})
	var calls []result.Call
	if err != nil || json.Unmarshal(stored, &calls) != nil {
		log.Fatal("the calls do not survive JSON")
	}
	fmt.Printf("%s\n%v\n", stored, calls)
	// Output:
	// [{"method":"New","parameters":{"q":0.3},"matrices":{"F":[[1,2],[0,1]],"x0":[[0,1]]}},{"method":"Update","z":[4,"NaN"]}]
	// [New(q=0.3, F=[[1 2] [0 1]], x0=[0 1]) Update(z=[4 NaN])]
}
