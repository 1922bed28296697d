package cli

import (
	"os"
	"strconv"

	"github.com/mcrun/mcrun/internal/atomicfile"
	"golang.org/x/term"
)

// Replace runs write, which replaces or removes the file at path. A file that is
// not our own output is kept as a backup first.
func Replace(path string, write func() error) error {
	backup, err := atomicfile.Guard(path, write)
	if backup != "" {
		Say("warning: %s was not mcrun's output, or had been edited; it is kept as the backup %s", path, backup)
	}
	return err
}

// Save writes a file for the user; see [Replace].
func Save(path string, content []byte) error {
	return Replace(path, func() error { return atomicfile.Write(path, content) })
}

// Width is the columns that text may take: COLUMNS, or else the terminal's if the
// text goes there, or else 0 for the default.
func Width(printed bool) int {
	columns, _ := strconv.Atoi(os.Getenv("COLUMNS"))
	if columns <= 0 && printed {
		columns, _, _ = term.GetSize(int(os.Stdout.Fd())) // not positive off a terminal
	}
	if columns <= 0 {
		return 0
	}
	return max(30, columns)
}
