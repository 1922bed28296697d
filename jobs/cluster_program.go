package jobs

import (
	"bytes"
	"crypto/sha256"
	"fmt"
	"io"
	"os"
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

func (p program) install() error {
	if stored, err := os.ReadFile(p.path); err == nil && bytes.Equal(stored, p.content) {
		return nil
	}
	return atomicfile.WriteFunc(p.path, 0o777, func(w io.Writer) error {
		_, err := w.Write(p.content)
		return err
	})
}
