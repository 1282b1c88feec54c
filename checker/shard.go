package checker

import "fmt"

// Shard is one of Count shares of the filters, numbered from 1. The filters are
// dealt out in order of package, so the shards of equal code cover each exactly
// once. The zero value is all of them.
type Shard struct{ Index, Count int }

// String returns the shard as in 2/4, or "" for the zero value.
func (s Shard) String() string {
	if s == (Shard{}) {
		return ""
	}
	return fmt.Sprintf("%d/%d", s.Index, s.Count)
}

// Set reads a shard as in 2/4. With String it implements [flag.Value].
func (s *Shard) Set(text string) error {
	var read Shard
	if _, err := fmt.Sscanf(text, "%d/%d", &read.Index, &read.Count); err != nil || read.String() != text {
		return fmt.Errorf("%q is no shard; write one as 2/4", text)
	}
	*s = read
	return s.validate()
}

func (s Shard) validate() error {
	if s != (Shard{}) && (s.Index < 1 || s.Index > s.Count) {
		return fmt.Errorf("there is no shard %v; they are numbered from 1 to their count", s)
	}
	return nil
}

func share[T any](s Shard, all []T) (own []T) {
	for i, item := range all {
		if s.Count == 0 || i%s.Count == s.Index-1 {
			own = append(own, item)
		}
	}
	return own
}
