package e2e

import (
	"runtime"
	"strings"
	"testing"

	"golang.org/x/sys/cpu"
)

const gaussianProcess = `[[process]]
name = "mixed"
regimes = [
  { alpha = 0.5, phi0 = 0, phi = [0.5, 0.2], sigma2 = 1, nu = 5 },
  { alpha = 0.3, phi0 = 4, phi = 0.2, sigma2 = 0.5, nu = inf },
  { phi0 = -4, phi = [0.1, 0.1], sigma2 = 1, nu = 9 },
]
`

func TestEstimatesDoNotDependOnHowTheyAreRun(t *testing.T) {
	u := newUser(t)
	study := func(replications, batchSize int) string {
		return header(replications, batchSize, "[150, 700]") + process12 + process42 + gaussianProcess
	}
	want := u.local("base", study(50, 50), "--workers", "1")
	u.same("batch size 7, 5 workers", u.local("batches", study(50, 7), "--workers", "5"), want)
	for _, format := range []string{"e.parquet", "e.arrow"} {
		u.aggregate("base", "--export", format)
		first := u.read(format)
		u.aggregate("batches", "--export", format)
		u.same(format, u.read(format), first)
	}
	u.same("another order", u.local("order", header(50, 50, "[700, 150]")+gaussianProcess+process42+process12), want)

	small := u.local("grown", study(20, 8))
	u.write("grown.toml", study(50, 13))
	u.mcrun("grown.toml", "--local", "--out", "grown").says("Computed 180 results")
	u.same("20 replications, then 50", u.export("grown"), want)
	u.same("50 replications, then 20", u.local("base", study(20, 8)), small)
}

func TestEstimatesDoNotDependOnTheProcessor(t *testing.T) {
	fullSize(t)
	u := newUser(t)
	study := header(6, 6, "[150, 1500]") + process12 + process42 + gaussianProcess + "[estimation]\nlikelihood = \"exact\"\n"
	want := u.with("MCRUN_KERNEL=portable").local("portable", study)
	for kernel, available := range map[string]bool{"avx2": cpu.X86.HasAVX2 && cpu.X86.HasFMA, "avx512": cpu.X86.HasAVX512DQ, "neon": runtime.GOARCH == "arm64"} {
		if available {
			u.same(kernel, u.with("MCRUN_KERNEL="+kernel).local(kernel, study), want)
			if file := u.read(u.files(kernel + "/estimates")[0]); !strings.Contains(file, `"kernel":"`+kernel) {
				t.Errorf("the %s kernel was not used", kernel)
			}
		}
	}
	u.with("MCRUN_KERNEL=sse9").run(2, "mcrun", "portable.toml", "--local").says("MCRUN_KERNEL", "portable")

	// Go's own mathematics takes other paths on a processor without FMA.
	study = header(3, 3, "150") + process12 + gaussianProcess
	u.same("without FMA or AVX", u.with("GODEBUG=cpu.all=off").local("old", study), u.local("new", study))
}
