package e2e

import (
	"os/exec"
	"runtime"
)

// interpreters are those of the examples that have scripts.
var interpreters = map[string]string{"r": "Rscript", "python": "python3"}

func (u *user) needs(program string) {
	u.Helper()
	if _, err := exec.LookPath(program); err != nil || runtime.GOOS == "windows" {
		u.Skipf("%s is not installed", program)
	}
}
