package kernel

var neon = &Kernel{
	"neon",
	loops[float64]{residualsNEON, logarithmsNEON, mixNEON, slopesNEON, momentsNEON},
	loops[float32]{residualsSingleNEON, logarithmsSingleNEON, mixSingleNEON, slopesSingleNEON, momentsSingleNEON},
	uniformsNEON, offerNEON, drawNEON, addExpNEON,
}

// Every arm64 processor that Go runs on has NEON.
func accelerated() []*Kernel { return []*Kernel{neon} }
