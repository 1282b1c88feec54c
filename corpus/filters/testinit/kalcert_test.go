package filter

//kalcert:filter model.yaml
func newChecked() *Filter { return New() }

var _ = newChecked
