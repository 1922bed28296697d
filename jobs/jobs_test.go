package jobs

import (
	"context"
	"errors"
	"fmt"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/mcrun/mcrun/internal/testkit"
	"github.com/mcrun/mcrun/results"
	"github.com/mcrun/mcrun/study"
)

func smallPlan(t testing.TB, replications, batchSize int) *Plan {
	source := fmt.Sprintf("replications = %d\nbatch_size = %d\nsample_sizes = 60\n", replications, batchSize) +
		"[[process]]\nregimes = [{ phi0 = 0, phi = [0.5, 0.1], sigma2 = 1, nu = 5 }]\n"
	path := testkit.File(t, "s.toml", source)
	p := testkit.Must(NewPlan(testkit.Must(study.Load(path)), filepath.Join(filepath.Dir(path), "run")))
	testkit.Must(p.Prepare())
	return p
}

// before runs a hook ahead of each unit of the plan's first cell.
func before(p *Plan, hook func(unit int)) {
	compute := p.experiment.Work[0].Compute
	p.experiment.Work[0].Compute = func(ctx context.Context, unit int) (*results.Table, error) {
		hook(unit)
		return compute(ctx, unit)
	}
}

func ignore(Progress) {}

// No unit ends until four have begun, so this hangs unless one shard can occupy four workers.
func TestOneShardKeepsAllWorkersBusy(t *testing.T) {
	p := smallPlan(t, 4, 100)
	var begun sync.WaitGroup
	begun.Add(4)
	before(p, func(int) {
		begun.Done()
		begun.Wait()
	})
	testkit.Check(p.RunLocal(t.Context(), 4, ignore))
	if p.Shards() != 0 {
		t.Error("work is missing")
	}
}

func TestAnInterruptedShardIsSaved(t *testing.T) {
	p, stopped := smallPlan(t, 50, 50), errors.New("stopped")
	ctx, cancel := context.WithCancelCause(t.Context())
	before(p, func(unit int) {
		if unit == 21 {
			cancel(stopped)
		}
	})
	err := p.RunLocal(ctx, 1, ignore)
	missing := testkit.Must(results.Open(p.Run.Dir)).Missing(p.Run.Manifest.Cells[0])
	if !errors.Is(err, stopped) || !slices.Equal(missing, []results.Range{{First: 21, Last: 50}}) {
		t.Errorf("%v, missing %v", err, missing)
	}
}

func TestALongShardSavesAsItGoes(t *testing.T) {
	p, stored := smallPlan(t, 3, 3), []int(nil)
	c := newCollector(p, p.shards(missing(p.Run)), func(Progress) {
		stored = append(stored, testkit.Must(results.Open(p.Run.Dir)).Done(p.Run.Manifest.Cells[0]))
	})
	finished := make(chan unit, 3)
	for i, seconds := range []float64{saveEvery.Seconds(), 0, 0} {
		finished <- unit{number: i + 1, rows: testkit.Must(p.experiment.Work[0].Compute(t.Context(), i+1)), seconds: seconds}
	}
	close(finished)
	testkit.Check(c.collect(finished))
	if !slices.Equal(stored, []int{1, 1, 3}) {
		t.Errorf("stored after each unit: %v", stored)
	}
}

func TestAPanicBecomesAnError(t *testing.T) {
	p := smallPlan(t, 3, 3)
	before(p, func(int) { panic("oops") })
	if err := p.RunLocal(t.Context(), 2, ignore); err == nil || !strings.Contains(err.Error(), "internal error") {
		t.Errorf("got %v", err)
	}
}

func TestPackingGivesEveryUnitToOneTask(t *testing.T) {
	p := smallPlan(t, 97, 3)
	all := missing(p.Run)
	for _, n := range []int{1, 2, 7, 32, 33, 1000} {
		tasks, given := p.pack(p.shards(all), []float64{1}, n, 1).tasks, unitSet{}
		for _, task := range tasks {
			if given.include(task); task.count() == 0 || task.count() > 97/len(tasks)+4 {
				t.Errorf("%d tasks: one has %d units", n, task.count())
			}
		}
		if len(tasks) != min(n, 33) || given.count() != 97 || all.without(given).count() != 0 {
			t.Errorf("%d tasks: got %d, with %d units", n, len(tasks), given.count())
		}
	}
}

func TestGrantedCPUsHonoursSLURM(t *testing.T) {
	t.Setenv("SLURM_CPUS_ON_NODE", "100000")
	if t.Setenv("SLURM_CPUS_PER_TASK", "1"); GrantedCPUs() != runtime.GOMAXPROCS(0) {
		t.Errorf("a whole node gives %d", GrantedCPUs())
	}
	t.Setenv("SLURM_CPUS_ON_NODE", "24(x2)")
	for granted, want := range map[string]int{"1": 1, "100000": runtime.GOMAXPROCS(0)} {
		if t.Setenv("SLURM_CPUS_PER_TASK", granted); GrantedCPUs() != want {
			t.Errorf("granted %s: %d, want %d", granted, GrantedCPUs(), want)
		}
	}
}

// BenchmarkTenThousandShards plans and inspects a run of that many files.
func BenchmarkTenThousandShards(b *testing.B) {
	p := smallPlan(b, 10_000, 1)
	b.Run("plan new", func(b *testing.B) {
		for b.Loop() {
			testkit.Must(testkit.Must(NewPlan(p.Study, p.Run.Dir)).DryRun(b.Context(), p.Study.Slurm))
		}
	})
	testkit.Check(p.RunLocal(b.Context(), GrantedCPUs(), ignore))
	b.Run("plan done", func(b *testing.B) {
		for b.Loop() {
			testkit.Must(NewPlan(p.Study, p.Run.Dir)).Shards()
		}
	})
	b.Run("status", func(b *testing.B) {
		for b.Loop() {
			testkit.Must(Inspect(b.Context(), testkit.Must(results.Open(p.Run.Dir))))
		}
	})
}
