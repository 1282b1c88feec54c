//go:build fast

package direct
