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
	"testing/synctest"
	"time"

	"github.com/mcrun/mcrun/internal/experiment"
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

// before runs a hook ahead of each handful.
func before(p *Plan, hook func(units results.Range)) {
	compute := p.compute
	p.compute = func(ctx context.Context, cells []int, units results.Range, deliver func(experiment.Piece)) error {
		hook(units)
		return compute(ctx, cells, units, deliver)
	}
}

func ignore(Progress) {}

// No unit ends until four have begun, so this hangs unless one shard can occupy four workers.
func TestOneShardKeepsAllWorkersBusy(t *testing.T) {
	p := smallPlan(t, 4, 100)
	var begun sync.WaitGroup
	begun.Add(4)
	before(p, func(results.Range) {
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
	interrupted := 0
	before(p, func(units results.Range) {
		if units.Last >= 21 {
			interrupted = units.First
			cancel(stopped)
		}
	})
	err := p.RunLocal(ctx, 1, ignore)
	missing := testkit.Must(results.Open(p.Run.Dir)).Missing(p.Run.Manifest.Cells[0])
	if !errors.Is(err, stopped) || !slices.Equal(missing, []results.Range{{First: interrupted, Last: 50}}) || interrupted == 1 {
		t.Errorf("%v, missing %v", err, missing)
	}
}

// A piece that took long is saved at the next tick, and quick ones after the longest wait.
func TestWorkIsSavedAsItGoes(t *testing.T) {
	p := smallPlan(t, 3, 3)
	var pieces []experiment.Piece
	for unit := 1; unit <= 3; unit++ {
		keep := func(piece experiment.Piece) { pieces = append(pieces, piece) }
		testkit.Check(p.compute(t.Context(), []int{0}, results.Range{First: unit, Last: unit}, keep))
	}
	synctest.Test(t, func(t *testing.T) {
		c := newCollector(p, p.shards(missing(p.Run)), 1, func(error) {})
		c.patience = saveEvery
		finished := make(chan experiment.Piece)
		defer close(finished)
		go func() { testkit.Check(c.collect(t.Context(), finished, ignore)) }()
		for i, step := range []struct {
			took, wait time.Duration
			stored     int
		}{{time.Minute, time.Second, 1}, {0, 10 * time.Second, 1}, {0, 19 * time.Second, 3}} {
			pieces[i].Seconds = step.took.Seconds()
			finished <- pieces[i]
			time.Sleep(step.wait)
			stored := testkit.Must(results.Open(p.Run.Dir)).Done(p.Run.Manifest.Cells[0])
			testkit.Near(t, fmt.Sprint("stored after step ", i+1), float64(stored), float64(step.stored), 0)
		}
	})
}

func TestAllPointsGrowTogether(t *testing.T) {
	for _, unitTime := range []time.Duration{time.Minute, time.Second / 20, time.Microsecond} {
		all := results.Range{First: 1, Last: 5000}
		d, dealt := newDealer([]shard{{[]int{0}, all}, {[]int{1}, all}, {[]int{2}, all}}, 250), make([]int, 3)
		for h, ok := d.next(); ok; h, ok = d.next() {
			if h.First != dealt[h.cells[0]]+1 {
				t.Fatalf("%v a unit: %+v after %v", unitTime, h, dealt)
			}
			dealt[h.cells[0]] = h.Last
			d.took(h, unitTime*time.Duration(h.Len()))
			least, most := slices.Min(dealt), slices.Max(dealt)
			if least == 0 && most > firstTurnUnits || unitTime > time.Millisecond && most > min(least+250, 4*least+20) {
				t.Fatalf("%v a unit: %v", unitTime, dealt)
			}
		}
		testkit.Near(t, "units dealt", float64(slices.Min(dealt)), 5000, 0)
	}
}

func TestTimeLeftWaitsUntilEveryCellIsTimed(t *testing.T) {
	p := &pace{start: time.Now().Add(-time.Minute), work: make([]experiment.Work, 2), timings: make([]timing, 2), left: []int{100, 100}}
	p.add(experiment.Piece{Cell: 0, Range: results.Range{First: 1, Last: 50}, Seconds: 50})
	if left := p.progress().Left; left != 0 {
		t.Errorf("%v left, though a cell is unknown", left)
	}
	p.add(experiment.Piece{Cell: 1, Range: results.Range{First: 1, Last: 1}, Seconds: 10})
	testkit.Near(t, "seconds left", p.progress().Left.Seconds(), 50+990, 30)
}

func TestAPanicBecomesAnError(t *testing.T) {
	p := smallPlan(t, 3, 3)
	before(p, func(results.Range) { panic("oops") })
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

// BenchmarkTenThousandShards plans and inspects a run of that many shards.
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

// BenchmarkPool deals, collects and stores units of 10 rows that cost nothing, and
// the collector alone takes single units, as it does when they are slow.
func BenchmarkPool(b *testing.B) {
	const units = 2_000_000
	rowsOf := func(r results.Range) *results.Table {
		rows := make([]results.Estimate, 10*r.Len())
		for i := range rows {
			rows[i] = results.Estimate{Process: "p", Model: "m", Replication: r.First + i/10, Parameter: "phi", Estimate: 1 / float64(r.First+i), Status: "ok"}
		}
		return results.NewTable(rows)
	}
	b.Run("whole", func(b *testing.B) {
		for b.Loop() {
			p := smallPlan(b, units, 250)
			p.compute = func(_ context.Context, _ []int, r results.Range, deliver func(experiment.Piece)) error {
				deliver(experiment.Piece{Range: r, Rows: rowsOf(r)})
				return nil
			}
			testkit.Check(p.runUnits(b.Context(), missing(p.Run), 128, ignore))
		}
		b.ReportMetric(units*float64(b.N)/b.Elapsed().Seconds(), "units/s")
	})
	b.Run("collector", func(b *testing.B) {
		p, empty := smallPlan(b, units, 250), results.NewTable([]results.Estimate{})
		for b.Loop() {
			finished, d := make(chan experiment.Piece, 2048), newDealer(p.uncut(missing(p.Run)), 250)
			go func() {
				for h, ok := d.next(); ok; h, ok = d.next() {
					finished <- experiment.Piece{Range: h.Range, Rows: empty}
					d.took(h, time.Microsecond)
					h.lane.handful = 0
				}
				close(finished)
			}()
			testkit.Check(newCollector(p, p.uncut(missing(p.Run)), 128, func(error) {}).collect(b.Context(), finished, ignore))
		}
		b.ReportMetric(units*float64(b.N)/b.Elapsed().Seconds(), "handfuls/s")
	})
}
