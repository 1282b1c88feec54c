package driver

// Note is what a call did beside changing the filter. Of a call that repeats, it is what
// the last repeat returned, and the deviations that any took.
type Note struct {
	// Declined says that the method returned false, or an error, whose text is Error. That is
	// a [Failure] unless the contract lets the method decline, or the call took a deviation.
	Declined bool
	Error    string
	// Deviations holds the indices of those of the target that the first filter took.
	Deviations []int
}

// Note returns that of call i in the last run of the batch.
func (b *Batch) Note(i int) Note { return b.notes[i] }

func (b *Batch) note(call int, payload []byte, deviations int) {
	n := Note{Declined: payload[0] != 0, Error: shorten(string(payload[1+deviations:]))}
	for _, id := range marked(payload[1:][:deviations]) {
		n.Deviations = append(n.Deviations, int(id))
	}
	if b.notes == nil {
		b.notes = map[int]Note{}
	}
	b.notes[call] = n
}
