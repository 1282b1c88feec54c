// The driver plays scripts of calls on generated filters. The test adds files
// that fill the map of filters.
package main

import (
	"bytes"
	"encoding/gob"
	"encoding/json"
	"errors"
	"fmt"
	"log"
	"os"
	"reflect"
	"testing"
)

type args = map[string][]float64

// filter is one instance of a generated filter.
type filter struct {
	value    any // a *Filter
	methods  map[string]func(args) error
	refusals map[error]string
}

// filters holds the constructors, which take the parameters by their fields.
var filters = map[string]func(args) (filter, error){}

type call struct {
	Method string
	Args   args
	Data   string
}

type script struct {
	Filter     string
	Parameters args
	Calls      []call
}

type outcome struct {
	X, P, Gain         []float64
	NIS, LogLikelihood float64
	Saved              string
	Refusal            string
	Allocs             float64
}

// fill sets a number or an array from a flat list.
func fill(v reflect.Value, values []float64) {
	if v.CanFloat() {
		v.SetFloat(values[0])
		return
	}
	for i := range v.Len() {
		fill(v.Index(i), values[i*len(values)/v.Len():(i+1)*len(values)/v.Len()])
	}
}

func array[T any](values []float64) (a T) {
	fill(reflect.ValueOf(&a).Elem(), values)
	return a
}

func vector[T float32 | float64](to []T, values []float64) {
	for i := range to {
		to[i] = T(values[i])
	}
}

func setFields(target any, a args) {
	for name, values := range a {
		fill(reflect.ValueOf(target).Elem().FieldByName(name), values)
	}
}

func flat(v reflect.Value) (values []float64) {
	if v.CanFloat() {
		return []float64{v.Float()}
	}
	for i := range v.Len() {
		values = append(values, flat(v.Index(i))...)
	}
	return values
}

func (f filter) get(accessor string) reflect.Value {
	return reflect.ValueOf(f.value).MethodByName(accessor).Call(nil)[0]
}

func (f filter) outcome(err error) outcome {
	var o outcome
	for sentinel, name := range f.refusals {
		if errors.Is(err, sentinel) {
			o.Refusal = name
		}
	}
	if err != nil && o.Refusal == "" {
		o.Refusal = err.Error()
	}
	if reflect.ValueOf(f.value).IsNil() {
		return o
	}
	saved, _ := json.Marshal(f.value)
	o.X, o.P, o.Gain, o.Saved = flat(f.get("State")), flat(f.get("Covariance")), flat(f.get("Gain")), string(saved)
	o.NIS, o.LogLikelihood = f.get("NIS").Float(), f.get("LogLikelihood").Float()
	return o
}

// roundTrip replaces the filter by one that was saved and restored, as a value
// and as a pointer in a struct.
func (f filter) roundTrip(encode func(any) ([]byte, error), decode func([]byte, any) error) error {
	pointer := reflect.ValueOf(f.value)
	holder := reflect.StructOf([]reflect.StructField{{Name: "Value", Type: pointer.Type().Elem()}, {Name: "Pointer", Type: pointer.Type()}})
	from, to := reflect.New(holder).Elem(), reflect.New(holder)
	from.Field(0).Set(pointer.Elem())
	from.Field(1).Set(pointer)
	data, err := encode(from.Interface())
	if err == nil {
		err = decode(data, to.Interface())
	}
	if err == nil && !reflect.DeepEqual(to.Elem().Field(0).Interface(), to.Elem().Field(1).Elem().Interface()) {
		err = errors.New("the value and the pointer differ")
	}
	if err == nil {
		pointer.Elem().Set(to.Elem().Field(0))
	}
	return err
}

func gobEncode(value any) ([]byte, error) {
	var data bytes.Buffer
	err := gob.NewEncoder(&data).Encode(value)
	return data.Bytes(), err
}

func gobDecode(data []byte, value any) error {
	return gob.NewDecoder(bytes.NewReader(data)).Decode(value)
}

// act makes a call that need not be free of allocations.
func (f filter) act(c call) error {
	switch c.Method {
	case "JSON":
		return f.roundTrip(json.Marshal, json.Unmarshal)
	case "Gob":
		return f.roundTrip(gobEncode, gobDecode)
	case "Restore":
		return f.value.(json.Unmarshaler).UnmarshalJSON([]byte(c.Data))
	case "ResetOwn":
		return f.methods["Reset"](args{"x": flat(f.get("State")), "P": flat(f.get("Covariance"))})
	}
	if method := f.methods[c.Method]; method != nil {
		return method(c.Args)
	}
	return fmt.Errorf("no method %s", c.Method)
}

// play returns the initial outcome, then one for each call.
func play(s script) []outcome {
	f, err := filters[s.Filter](s.Parameters)
	outcomes := []outcome{f.outcome(err)}
	if err != nil {
		return outcomes
	}
	probe, _ := filters[s.Filter](s.Parameters)
	for _, c := range s.Calls {
		o := f.outcome(f.act(c))
		if method := probe.methods[c.Method]; method != nil && c.Method != "Reset" {
			o.Allocs = testing.AllocsPerRun(2, func() {
				_ = method(c.Args)
				_ = probe.methods["read"](nil)
			})
		}
		outcomes = append(outcomes, o)
	}
	return outcomes
}

func main() {
	var scripts []script
	if err := gob.NewDecoder(os.Stdin).Decode(&scripts); err != nil {
		log.Fatal(err)
	}
	var all [][]outcome
	for _, s := range scripts {
		all = append(all, play(s))
	}
	if err := gob.NewEncoder(os.Stdout).Encode(all); err != nil {
		log.Fatal(err)
	}
}
