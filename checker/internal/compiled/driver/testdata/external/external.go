// Package external has its adapter in an external test package.
package external

const start = 7
