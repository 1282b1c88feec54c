package checker

import (
	"context"
	"fmt"

	"github.com/kalcert/kalcert/checker/result"
	"github.com/kalcert/kalcert/spec"
)

// briefSteps is the length of the long run at each size but the greatest.
const briefSteps = 40

// decideSizes comes to a verdict at every size of the model, from the smallest up to the first
// that is refuted. It also returns the examination of the size that the result describes.
func (e *examination) decideSizes(ctx context.Context, decide func(*examination, context.Context) (result.Filter, error)) (result.Filter, *examination, error) {
	sizes := e.target.Model.Sizes()
	if len(sizes) == 1 {
		f, err := decide(e, ctx)
		return f, e, err
	}
	var outcomes []result.Filter
	var checked []result.Size
	for i := 0; ; i++ {
		one, err := e.atSize(sizes[i])
		if err != nil {
			return result.Filter{}, nil, err
		}
		one.brief = e.brief || i < len(sizes)-1
		f, err := decide(one, ctx)
		if err != nil {
			return f, nil, err
		}
		size := result.Size(sizes[i])
		outcomes, checked = append(outcomes, f), append(checked, size)
		if f.Fault != nil {
			f.Fault.Size, f.Sizes = &size, checked
			for k := range f.Faults {
				f.Faults[k].Size = &size
			}
			return f, one, nil
		} else if i == len(sizes)-1 {
			return merged(outcomes, checked), one, nil
		}
	}
}

// atSize returns an examination that shares the builds of this one, and needs no closing.
func (e *examination) atSize(size spec.Size) (*examination, error) {
	target, err := e.target.AtSize(size)
	if err != nil {
		return nil, err
	}
	one := newExaminationOf(target, e.source, e.Options)
	one.whole, one.describes = e, e.describes
	return one, nil
}

// merged returns the outcome at the greatest size, less what does not hold at every size. None
// of the outcomes is refuted.
func merged(outcomes []result.Filter, sizes []result.Size) result.Filter {
	f := outcomes[len(outcomes)-1]
	f.Sizes = sizes
	where := make([]string, len(sizes))
	for i, size := range sizes {
		where[i] = fmt.Sprint("with ", size)
	}
	return merge(f, outcomes, where, fmt.Sprintf("at each of %d sizes", len(sizes)))
}
