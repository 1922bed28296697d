package jobs

import (
	"context"
	"errors"
	"fmt"
	"os"
	"slices"
	"strings"
	"time"

	"github.com/mcrun/mcrun/internal/lists"
	"github.com/mcrun/mcrun/internal/script"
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
func (p *Plan) Close() { p.experiment.Scripts.Close() }

// loadScripts finds a script that cannot load before any work is done.
func (p *Plan) loadScripts(ctx context.Context, shards []shard) error {
	for _, s := range lists.Filter(firstOfEachCell(shards), p.runsCode) {
		if err := p.experiment.Load(ctx, s.cells[0]); err != nil && !errors.As(err, new(*script.Setback)) { // the workers deal with those
			return err
		}
	}
	return nil
}

// quickCheck returns a warning if the scripts do not load on this machine within seconds. They may yet on the nodes.
func (p *Plan) quickCheck(parent context.Context, shards []shard, setup []string) (warnings []string) {
	if !slices.ContainsFunc(shards, p.runsCode) {
		return nil
	}
	ctx, cancel := context.WithTimeout(parent, 10*time.Second)
	defer cancel()
	defer p.Close()
	var err error
	if p.experiment.Scripts.Env, err = slurm.EnvironmentAfter(ctx, setup); err != nil {
		err = fmt.Errorf("the setup lines fail (%w)", err)
	} else {
		err = p.loadScripts(ctx, shards)
	}
	if err == nil || ctx.Err() != nil {
		return nil
	}
	cause, _, _ := strings.Cut(err.Error(), "\n")
	return []string{"the scripts could not be checked on this machine, so the first job will tell whether they work on the nodes: " + cause}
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
