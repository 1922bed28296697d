package kernel

import "golang.org/x/sys/cpu"

var (
	avx512 = &Kernel{
		"avx512",
		loops[float64]{residualsAVX512, logarithmsAVX512, mixAVX512, slopesAVX512, momentsAVX512, uniformsAVX512, offerAVX512, drawAVX512, addExpAVX512},
		loops[float32]{residualsSingleAVX512, logarithmsSingleAVX512, mixSingleAVX512, slopesSingleAVX512, momentsSingleAVX512, uniformsSingleAVX512, offerSingleAVX512, drawSingleAVX512, addExpSingleAVX512},
	}
	avx2 = &Kernel{
		"avx2",
		loops[float64]{residualsAVX2, logarithmsAVX2, mixAVX2, slopesAVX2, momentsAVX2, uniformsAVX2, offerAVX2, drawAVX2, addExpAVX2},
		loops[float32]{residualsSingleAVX2, logarithmsSingleAVX2, mixSingleAVX2, slopesSingleAVX2, momentsSingleAVX2, uniformsSingleAVX2, offerSingleAVX2, drawSingleAVX2, addExpSingleAVX2},
	}
)

func accelerated() []*Kernel {
	var kernels []*Kernel
	if cpu.X86.HasAVX512F && cpu.X86.HasAVX512DQ {
		kernels = append(kernels, avx512)
	}
	if cpu.X86.HasAVX2 && cpu.X86.HasFMA {
		kernels = append(kernels, avx2)
	}
	return kernels
}
