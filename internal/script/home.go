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
)

// A home is a scratch folder with a copy of a program's files. Running there, a
// program cannot see a later edit, nor a file that a cluster's nodes would lack.
type home struct {
	*Program
	root, dir string
	command   []string
	// What its workers have shown.
	version                string
	functions              []string
	peakBytes, recentBytes int
}

func newHome(p *Program, env []string) (*home, error) {
	root, err := os.MkdirTemp("", "mcrun-script-")
	if err != nil {
		return nil, fmt.Errorf("cannot make a scratch folder for %s: %w; set TMPDIR to a folder that you may write to", p.Name(), err)
	}
	h, depth := &home{Program: p, root: root, command: slices.Clone(p.Command)}, 0
	for name := range p.Files {
		depth = max(depth, strings.Count(name, "../"))
	}
	h.dir = filepath.Join(root, strings.Repeat("study/", 1+depth))
	err = os.MkdirAll(h.dir, 0o777)
	write := func(path string, content []byte) {
		err = errors.Join(err, os.MkdirAll(filepath.Dir(path), 0o777), os.WriteFile(path, content, 0o777))
	}
	for name, content := range p.Files {
		write(filepath.Join(h.dir, name), content)
	}
	if l := p.language(); l.driver != nil {
		driver := filepath.Join(root, "mcrun_driver"+path.Ext(p.Script))
		write(driver, l.driver)
		h.command = append(slices.Clone(l.interpreter), driver, strings.TrimPrefix(p.Script, "/"))
	}
	if err == nil && !strings.Contains(h.command[0], "/") {
		h.command[0], err = lookUp(h.command[0], env)
	}
	if err != nil {
		return nil, errors.Join(fmt.Errorf("cannot run %s: %w", p.Name(), err), os.RemoveAll(root))
	}
	return h, nil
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
