package ir

import "strconv"

// Scope is a set of names that are taken.
type Scope map[string]bool

// Claim takes a name, with a number added if it is taken already.
func (s Scope) Claim(name string) string {
	free := name
	for i := 2; s[free]; i++ {
		free = name + "_" + strconv.Itoa(i)
	}
	s[free] = true
	return free
}
