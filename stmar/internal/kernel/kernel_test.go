package kernel

import (
	"math"
	"math/big"
	"math/rand/v2"
	"os"
	"reflect"
	"regexp"
	"slices"
	"strings"
	"testing"
)

func randomRegimes(rng *rand.Rand, p, m int) []Regime {
	regimes := NewRegimes(p, m)
	for i := range regimes {
		r := &regimes[i]
		for j := range r.Coef {
			r.Coef[j] = rng.NormFloat64()
		}
		r.Level = [2]float64{rng.NormFloat64(), rng.NormFloat64()}
		r.Power = [2]float64{1 + 9*rng.Float64(), 1 + 9*rng.Float64()}
		r.Gaussian = rng.IntN(4) == 0
	}
	if rng.IntN(4) == 0 {
		regimes[m-1] = regimes[0] // ties in the knockout round
	}
	return regimes
}

// poisoned exposes a read of anything not yet written.
func poisoned[F float](l *loops[F], y []float64, p, m int, exact bool) Likelihood {
	w := newLikelihood(l, y, p, m, exact)
	for i := range w.rows {
		w.rows[i] = F(math.NaN())
	}
	return w
}

func TestKernelsAgreeBitForBit(t *testing.T) {
	if len(Available()) == 1 {
		t.Skip("this processor runs the portable kernel only")
	}
	rng := rand.New(rand.NewPCG(1, 2))
	for trial := range 200 {
		p, m, exact := 1+rng.IntN(9), 1+rng.IntN(6), trial%3 == 0
		y := make([]float64, p+1+rng.IntN([]int{70, 3000}[trial%2]))
		for i := range y {
			y[i] = rng.NormFloat64() / (rng.Float64() + 1e-3)
		}
		regimes := randomRegimes(rng, p, m)
		for precision, of := range map[string]func(*Kernel) Likelihood{
			"double": func(k *Kernel) Likelihood { return poisoned(&k.double, y, p, m, exact) },
			"single": func(k *Kernel) Likelihood { return poisoned(&k.single, y, p, m, exact) },
		} {
			want := NewRegimes(p, m)
			wantValue, wantAlone := of(portable).LogLik(regimes, want), of(portable).LogLik(regimes, nil)
			for _, k := range accelerated() {
				l, got := of(k), NewRegimes(p, m)
				if value := l.LogLik(regimes, got); value != wantValue || !reflect.DeepEqual(got, want) {
					t.Fatalf("%s, %s, p=%d M=%d n=%d: %v %v, portable %v %v", k.Name, precision, p, m, len(y), value, got, wantValue, want)
				}
				if value := l.LogLik(regimes, nil); value != wantAlone || precision == "double" && value != wantValue {
					t.Fatalf("%s, %s: %v without the gradient, portable %v", k.Name, precision, value, wantAlone)
				}
			}
		}
	}
}

// The factors are short, so that many sums fall next to a tie. Some are subnormal.
func TestSingleFusedMultiplyAddRoundsOnce(t *testing.T) {
	rng, twice := rand.New(rand.NewPCG(7, 8)), 0
	for i := range 100_000 {
		scale := []float32{1, 0x1p-66}[i%2]
		a, b := scale*float32(4097+2*rng.IntN(800)), scale*float32(-4097-2*rng.IntN(800))*0x1p-18
		c := float32(math.Ldexp(rng.NormFloat64(), 10-rng.IntN(90))) * scale * scale
		exact := new(big.Float).SetPrec(500).SetFloat64(float64(a) * float64(b))
		want, _ := exact.Add(exact, big.NewFloat(float64(c))).Float32()
		if got := fmaSingle(a, b, c); got != want {
			t.Fatalf("%x × %x + %x = %x, want %x", a, b, c, got, want)
		}
		if float32(math.FMA(float64(a), float64(b), float64(c))) != want {
			twice++
		}
	}
	if twice == 0 {
		t.Error("no case tells one rounding from two")
	}
}

// Equal regimes make the running products grow as fast as they can.
func TestRunningProductsDoNotOverflow(t *testing.T) {
	for _, m := range []int{2, 3, MaxSingleRegimes, MaxRegimes} {
		regimes := NewRegimes(1, m)
		for i := range regimes {
			regimes[i].Level = [2]float64{0, 1}
		}
		k, y := Available()[0], make([]float64, 20_001)
		if got := k.Double(y, 1, m, false).LogLik(regimes, nil); !(math.Abs(got-20_000) < 1e-8) {
			t.Errorf("M=%d: %v, want 20000", m, got)
		}
		if got := k.Single(y, 1, m, false).LogLik(regimes, nil); !(math.Abs(got-20_000) < 0.02) && m <= MaxSingleRegimes {
			t.Errorf("M=%d: %v in single precision", m, got)
		}
	}
}

func TestElementaryFunctions(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 4))
	for range 100_000 {
		q, x := math.Exp(200*rng.Float64()-100), 40*rng.Float64()-20
		if rng.IntN(3) == 0 {
			q = -rng.Float64()
		}
		if got, want := Log1p(q), math.Log1p(q); math.Abs(got/want-1) > 1e-15 {
			t.Fatalf("Log1p(%v) = %v, want %v", q, got, want)
		}
		if got, want := Exp(x), math.Exp(x); math.Abs(got/want-1) > 4e-15 {
			t.Fatalf("Exp(%v) = %v, want %v", x, got, want)
		}
	}
}

func TestUnknownKernelIsRefused(t *testing.T) {
	if k, err := find("portable"); err != nil || k != portable {
		t.Errorf("portable: %v, %v", k, err)
	}
	if _, err := find("sse"); err == nil || !strings.Contains(err.Error(), "portable") {
		t.Errorf("sse: %v", err)
	}
}

func TestPathsAgreeBitForBit(t *testing.T) {
	if len(Available()) == 1 {
		t.Skip("this processor runs the portable kernel only")
	}
	rng, sizes := rand.New(rand.NewPCG(5, 6)), map[int]int{}
	for trial := range 60 {
		p := 1 + rng.IntN(5)
		regimes, past := randomRegimes(rng, p, 1+rng.IntN(4)), make([]float64, p)
		for i := range regimes {
			regimes[i].Power[0]++
			regimes[i].Coef[Offset(p+1)-1] = 9 // keeps the paths from exploding
		}
		simulate := func(k *Kernel) (all []float64) {
			for _, newSimulator := range []func([]Regime, Request) Simulator{k.NewSimulator, k.NewQuickSimulator} {
				s := newSimulator(regimes, Request{Past: past, Horizons: []int{1, 2, 6}, Exp: trial%2 == 0, Cumulate: trial%3 > 0, Seeds: rand.NewPCG(uint64(trial), 0)})
				samples := [][]float64{make([]float64, 700), make([]float64, 700), make([]float64, 700)}
				size := s.Run(samples, 0)
				s.Run(samples, size)
				all, sizes[size] = slices.Concat(all, slices.Concat(samples...)), sizes[size]+1
			}
			return all
		}
		want := simulate(portable)
		for _, k := range accelerated() {
			if !slices.Equal(simulate(k), want) {
				t.Fatalf("%s differs from the portable kernel in trial %d", k.Name, trial)
			}
		}
	}
	if 2*sizes[2*block] < sizes[block] {
		t.Errorf("few trials were in single precision: %v", sizes)
	}
}

// The values are the first of the reference xoshiro256+ from the state 1, 2, 3, 4.
func TestUniformsAreXoshiro(t *testing.T) {
	state, got := make([]uint64, 4*lanes), make([]float64, tile)
	for i := range 4 {
		state[i*lanes] = uint64(i + 1)
	}
	uniforms(got, state, tile)
	for i, want := range []uint64{5, 211106232532999, 211106635186183, 9223759065350669058, 9250833439874351877} {
		if got[i*lanes] != float64(want>>12)/(1<<52) {
			t.Errorf("value %d is %v", i, got[i*lanes])
		}
	}
}

// Short of registers, avo would take ones that only AVX-512 has, and a machine
// with AVX-512 would run the result without complaint.
func TestAVX2LoopsNeedNoAVX512(t *testing.T) {
	assembly, err := os.ReadFile("loops_amd64.s")
	_, avx2, found := strings.Cut(string(assembly), "AVX2(SB)")
	if wide := regexp.MustCompile(`\b([XY](1[6-9]|[23]\d)|[ZK]\d+|AVX512\w*)\b`).FindString(avx2); err != nil || !found || wide != "" {
		t.Errorf("found %q; %v", wide, err)
	}
}
