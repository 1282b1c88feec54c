package prose

import "testing"

func TestWording(t *testing.T) {
	for _, c := range [][2]string{
		{And(), ""}, {And("a"), "a"}, {Or("a", "b"), "a or b"}, {And("a", "b", "c"), "a, b and c"},
		{Count(0, "trial"), "0 trials"}, {Count(1, "trial"), "1 trial"}, {Count(64000, "trial"), "64,000 trials"},
	} {
		if c[0] != c[1] {
			t.Errorf("got %q, want %q", c[0], c[1])
		}
	}
}
