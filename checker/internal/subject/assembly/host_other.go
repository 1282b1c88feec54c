//go:build !amd64 || !gc

package assembly

func hostWord(Word) uint32 { return 0 }
