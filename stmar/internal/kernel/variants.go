package kernel

import "slices"

// Gradients passes each block of the series through all the variants together. A regime
// that has the coefficients of the variant before it keeps its errors and logarithms.
func (l *likelihood[F]) Gradients(variants, gradients [][]Regime) {
	own, end, size := l.sums, len(l.part.masks[0]), packing[F]()*block
	defer func() { l.sums = own }()
	sums := aligned[F](len(variants) * len(own) / packing[F]())
	for start := 0; start < end; start += size {
		n, number := min(size, end-start), start/size
		for v, regimes := range variants {
			l.sums = sums[v*len(own):][:len(own)]
			l.setLevels(regimes)
			for m := range regimes {
				if v == 0 || !slices.Equal(regimes[m].Coef, variants[v-1][m].Coef) {
					l.setCoefs(m, &regimes[m])
					l.fillRegime(m, regimes[m].Gaussian, start, n)
				}
			}
			l.mixBlock(len(regimes), len(regimes), start, n)
			if number%blocksInASum < blocksInASum-1 && start+size < end {
				continue
			}
			for m := range regimes {
				collect(&gradients[v][m], l.sumsOf(m), regimes[m].Gaussian, number < blocksInASum)
			}
			clear(l.sums)
		}
	}
}
