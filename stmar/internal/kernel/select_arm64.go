package kernel

var neon = &Kernel{
	"neon",
	loops[float64]{residualsNEON, logarithmsNEON, mixNEON, slopesNEON, momentsNEON, uniformsNEON, offerNEON, drawNEON, addExpNEON},
	loops[float32]{residualsSingleNEON, logarithmsSingleNEON, mixSingleNEON, slopesSingleNEON, momentsSingleNEON, uniformsSingleNEON, offerSingleNEON, drawSingleNEON, addExpSingleNEON},
}

// Every arm64 processor that Go runs on has NEON.
func accelerated() []*Kernel { return []*Kernel{neon} }
