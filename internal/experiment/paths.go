package experiment

import (
	"crypto/sha256"
	"fmt"
	"math/rand/v2"
	"slices"

	"github.com/mcrun/mcrun/study"
)

// streamSeed derives a random stream from what it is for, never from a
// position in a list, so that the rest of the study cannot change it.
func streamSeed(seed int64, purpose, name string, size, number int) [32]byte {
	return sha256.Sum256(fmt.Appendf(nil, "mcrun %d %q %q %d %d", seed, purpose, name, size, number))
}

// simulatePath returns the cell's T observations after the given number of
// initial values. A StMAR process is time-reversible, so the path is drawn
// backwards from its end: asking for more initial values then changes none of
// the others, and models of every order see the same observations.
func simulatePath(s *study.Study, c study.Cell, number, initial int) []float64 {
	rng := rand.New(rand.NewChaCha8(streamSeed(s.Seed, "path", c.Process.Section, c.SampleSize, number)))
	y := c.Process.Model.Simulate(rng, c.SampleSize+initial)
	slices.Reverse(y)
	return y
}
