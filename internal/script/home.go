package script

import (
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path"
	"path/filepath"
	"slices"
	"strings"

	"github.com/mcrun/mcrun/internal/text"
)

// A home is a scratch folder with a copy of the study's files, and the command that
// starts a worker in it. Running there, a program cannot see a later edit, nor a
// file that a cluster's nodes would lack.
type home struct {
	language
	name           string
	root, startDir string
	command        []string

	unlock func()
	// version is what its interpreter calls itself.
	version string
}

// A homeKey is equal for programs that share their workers.
type homeKey struct {
	interpreter string
	command     *Program
}

func (p *Program) homeKey() homeKey {
	if p.hasDriver() {
		return homeKey{interpreter: p.language().interpreter[0]}
	}
	return homeKey{command: p}
}

func (p *Pool) newHome(program *Program) (*home, error) {
	root, err := os.MkdirTemp("", scratchPrefix())
	if err == nil {
		root, err = filepath.EvalSymlinks(root) // as the interpreter will see it
	}
	if err != nil {
		return nil, fmt.Errorf("cannot make a scratch folder for %s: %w; set TMPDIR to a folder that you may write to", program.Name(), err)
	}
	depth := 0
	for name := range p.Files {
		depth = max(depth, strings.Count(name, "../"))
	}
	dir := filepath.Join(root, strings.Repeat("study/", 1+depth))
	h := &home{language: program.language(), name: program.Name(), root: root, startDir: dir, command: slices.Clone(program.Command)}
	clearScratch()
	h.unlock, _ = lock(root) // without locks nothing is cleared
	err = os.MkdirAll(dir, 0o777)
	write := func(path string, content []byte) {
		err = errors.Join(err, os.MkdirAll(filepath.Dir(path), 0o777), os.WriteFile(path, content, 0o777))
	}
	for name, content := range p.Files {
		write(filepath.Join(dir, name), content)
	}
	if h.driver != nil {
		driver := filepath.Join(root, "mcrun_driver"+path.Ext(program.Script))
		write(driver, h.driver)
		adapter := filepath.Join(root, "mcrun_simdesign.R")
		write(adapter, adapterR)
		h.command = append(slices.Clone(h.interpreter), driver, dir, adapter)
		h.joinProject(p.Project, p.Env)
	}
	if err == nil && !strings.Contains(h.command[0], "/") {
		h.command[0], err = lookUp(h.command[0], p.Env)
	}
	if err != nil {
		h.unlock()
		return nil, errors.Join(fmt.Errorf("cannot run %s: %w", program.Name(), err), os.RemoveAll(root))
	}
	return h, nil
}

// scratchPrefix has the host, since another one may not see our locks.
func scratchPrefix() string {
	host, _ := os.Hostname()
	return "mcrun-script-" + text.Slug(host) + "."
}

// clearScratch removes the folders of runs that were killed together with their watchdogs.
// A folder is locked before it is filled.
func clearScratch() {
	entries, _ := os.ReadDir(os.TempDir())
	for _, entry := range entries {
		root := filepath.Join(os.TempDir(), entry.Name())
		if !entry.IsDir() || !strings.HasPrefix(entry.Name(), scratchPrefix()) || findIn(root, []string{"study"}) == "" {
			continue
		}
		if unlock, isFree := lock(root); isFree {
			_ = os.RemoveAll(root) // it may be another user's
			unlock()
		}
	}
}

// lookUp searches the PATH of env, which may not be our own.
func lookUp(name string, env []string) (string, error) {
	for _, entry := range env {
		folders, isPath := strings.CutPrefix(entry, "PATH=")
		for _, folder := range filepath.SplitList(folders) {
			if found, err := exec.LookPath(filepath.Join(folder, name)); isPath && err == nil && filepath.IsAbs(found) {
				return found, nil
			}
		}
	}
	return "", fmt.Errorf(`%s is not on the PATH; install it, or on a cluster load it with a line such as setup = ["module load ..."] in [slurm]`, name)
}
