package study

import (
	"testing"
	"time"
)

func TestTimesAndMemoryNeedUnits(t *testing.T) {
	for given, want := range map[string]time.Duration{
		"30m": 30 * time.Minute, "1h30m": 90 * time.Minute, "1.5 hours": 90 * time.Minute, "90s": 2 * time.Minute,
		"04:00:00": 4 * time.Hour, "2-00:30:00": 48*time.Hour + 30*time.Minute, "1d12h": 36 * time.Hour,
		"60": 0, "4:00": 0, "0m": 0, "-5m": 0, "1 month": 0,
	} {
		if s, err := defaultSlurm.With(map[string]string{"time": given}); s.Time != want || (err != nil) != (want == 0) {
			t.Errorf("time %q: %v, %v", given, s.Time, err)
		}
	}
	for given, want := range map[string]int{"500M": 500, "1.5G": 1536, "4GiB": 4096, "2 gb": 2048, "500": 0, "0G": 0} {
		if s, err := defaultSlurm.With(map[string]string{"memory": given}); s.MemoryMiB != want || (err != nil) != (want == 0) {
			t.Errorf("memory %q: %v, %v", given, s.MemoryMiB, err)
		}
	}
}

func TestAFlagReplacesEitherKindOfMemory(t *testing.T) {
	s, err := mustLoad(t, clean+"[slurm]\nmemory = '1G'\n").Slurm.With(map[string]string{"memory-per-cpu": "2G"})
	if err != nil || s.MemoryMiB != 0 || s.MemoryPerCPUMiB != 2048 {
		t.Errorf("%+v, %v", s, err)
	}
}

func TestSlurmMistakes(t *testing.T) {
	for want, setting := range map[string]string{
		"not both":                 "memory = '1G'\nmemory_per_cpu = '1G'",
		"mcrun decides --wra":      "sbatch_options = ['--wra=rm x']",
		"is not one long option":   "sbatch_options = ['-p main']",
		"has a control character":  `partition = "a\n#SBATCH --x"`,
		`did you mean "partition"`: "partion = 'a'",
	} {
		wantErrors(t, clean+"[slurm]\n"+setting, want)
	}
}
