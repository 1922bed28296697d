package jobs

import (
	"bytes"
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"

	"github.com/mcrun/mcrun/internal/atomicfile"
)

// A program is the running executable, and the place for its copy in a run
// directory. Tasks run the copy, which no rebuild or cleared cache can change.
type program struct {
	path    string
	content []byte
}

func currentProgram(runDir string) (program, error) {
	self, err := os.Executable()
	if runtime.GOOS == "linux" {
		self, err = "/proc/self/exe", nil // still readable if the file was replaced
	}
	var content []byte
	if err == nil {
		content, err = os.ReadFile(self)
	}
	if err != nil {
		return program{}, fmt.Errorf("cannot copy mcrun into the run directory: %w", err)
	}
	sum := sha256.Sum256(content)
	return program{filepath.Join(runDir, submissionFolder, fmt.Sprintf("mcrun-%x", sum[:6])), content}, nil
}

// install also tries the copy, which a task could only fail to start.
func (p program) install(ctx context.Context) error {
	if stored, err := os.ReadFile(p.path); err != nil || !bytes.Equal(stored, p.content) {
		if err := atomicfile.WriteFunc(p.path, 0o777, func(w io.Writer) error {
			_, err := w.Write(p.content)
			return err
		}); err != nil {
			return err
		}
	}
	if err := exec.CommandContext(ctx, p.path, "--version").Run(); errors.Is(err, fs.ErrPermission) {
		return fmt.Errorf("no program may run from %s, as on a file system that is mounted noexec; choose a run directory elsewhere with --out", filepath.Dir(p.path))
	}
	return nil
}
