//go:build go1.21

package child

import "reflect"

var variables []any

// Expose takes the addresses of the package variables that [Assign] can reach.
func Expose(addresses ...any) { variables = addresses }

// assign carries out [Assign].
func assign(filter any, args []byte) {
	v := reflect.ValueOf(filter)
	if root := int(word(args, 1)); root >= 0 {
		v = reflect.ValueOf(variables[root])
	}
	for i := 2; i < len(args)/8; i++ {
		if v = follow(v); v.Kind() == reflect.Struct {
			v = v.Field(int(word(args, i)))
		} else {
			v = v.Index(int(word(args, i)))
		}
	}
	// Reflection sets an unexported field only by way of its address.
	v = follow(v)
	if v = reflect.NewAt(v.Type(), v.Addr().UnsafePointer()).Elem(); v.CanInt() {
		v.SetInt(int64(word(args, 0)))
	} else {
		v.SetUint(word(args, 0))
	}
}

func follow(v reflect.Value) reflect.Value {
	for v.Kind() == reflect.Pointer || v.Kind() == reflect.Interface {
		v = v.Elem()
	}
	return v
}
