package kernel

import (
	"fmt"
	"os"
	"strings"
	"sync"
)

// A Kernel is one implementation of the loops.
type Kernel struct {
	Name string

	double loops[float64]
	single loops[float32]
}

// loops are those of the likelihood, and then of paths.
type loops[F float] struct {
	residuals  func(rows, errors, y, coef []F, first, p, lag, n int)
	logarithms func(dst, q []F, n int)
	mix        func(sums, rows, shapes, mask []F, side, others, n int)
	slopes     func(sums, rows, shape []F, n int)
	moments    func(sums, rows, errors, y []F, p, n int)

	uniforms func(dst []F, state []uint64, n int)
	offer    func(step, rows, errors, law []F, n int)
	draw     func(next, step []F, n int)
	addExp   func(total, y []F, n int)
}

var portable = &Kernel{
	"portable",
	loops[float64]{residuals[float64], logarithms[float64], mix[float64], slopes[float64], moments[float64], uniforms, offer[float64], draw, addExp},
	loops[float32]{residuals[float32], logarithms[float32], mix[float32], slopes[float32], moments[float32], uniformsSingle, offer[float32], drawSingle, addExpSingle},
}

// Available lists the kernels that this processor can run, fastest first.
func Available() []*Kernel { return append(accelerated(), portable) }

// Active returns the kernel named by MCRUN_KERNEL, or else the fastest. With
// an error it returns the portable one, which gives the same results.
var Active = sync.OnceValues(func() (*Kernel, error) { return find(os.Getenv("MCRUN_KERNEL")) })

func find(name string) (*Kernel, error) {
	var names []string
	for _, k := range Available() {
		if name == "" || strings.EqualFold(name, k.Name) {
			return k, nil
		}
		names = append(names, k.Name)
	}
	return portable, fmt.Errorf("MCRUN_KERNEL=%q is not a kernel that this processor can run; unset it, or use one of: %s",
		name, strings.Join(names, ", "))
}
