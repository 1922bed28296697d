package jobs

import (
	"context"
	"os"
	"os/exec"
	"slices"
	"strings"
	"time"

	"github.com/mcrun/mcrun/internal/lists"
	"github.com/mcrun/mcrun/slurm"
)

// RunsCode reports whether computing what is missing would run the user's own scripts.
func (p *Plan) RunsCode() bool {
	return slices.ContainsFunc(p.shards(missing(p.Run)), p.runsCode)
}

func (p *Plan) runsCode(s shard) bool {
	return slices.ContainsFunc(s.cells, func(cell int) bool { return len(p.experiment.Work[cell].Code) > 0 })
}

// Close ends the interpreters that [Plan.Replay] has started. Other methods end their own.
func (p *Plan) Close() { p.scriptBytes = max(p.scriptBytes, p.experiment.Scripts.Close()) }

// loadScripts finds a script that cannot load before any work is done.
func (p *Plan) loadScripts(ctx context.Context, shards []shard) error {
	for _, s := range lists.Filter(firstOfEachCell(shards), p.runsCode) {
		if err := p.experiment.Load(ctx, s.cells[0]); err != nil {
			return err
		}
	}
	return nil
}

// environmentAfter returns what a task's environment is once the setup lines have run.
func environmentAfter(ctx context.Context, setup []string) ([]string, error) {
	if len(setup) == 0 {
		return nil, nil
	}
	ctx, cancel := context.WithTimeout(ctx, time.Minute)
	defer cancel()
	const mark = "mcrun-environment\x00"
	cmd := exec.CommandContext(ctx, "bash", "-c", slurm.Script(setup), "bash", "bash", "-c", `printf 'mcrun-environment\0'; command -p env -0`)
	cmd.WaitDelay = time.Second
	out, err := cmd.Output()
	_, entries, _ := strings.Cut(string(out), mark)
	return strings.Split(strings.TrimSuffix(entries, "\x00"), "\x00"), err
}

// A lazyFile is made, or emptied, by the first write.
type lazyFile struct {
	path string
	file *os.File
}

func (f *lazyFile) Write(data []byte) (n int, err error) {
	if f.file == nil {
		if f.file, err = os.Create(f.path); err != nil {
			return 0, err
		}
	}
	return f.file.Write(data)
}

func (f *lazyFile) close() { f.file.Close() }
