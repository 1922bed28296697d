package cli

import (
	"os"
	"path/filepath"
	"strconv"

	"github.com/mcrun/mcrun/results/report"
	"github.com/mcrun/mcrun/results/summary"

	"golang.org/x/term"

	"github.com/mcrun/mcrun/internal/atomicfile"
)

// Output writes the files that the user names, and says when it keeps a backup.
func Output(runDir string) atomicfile.Guard {
	guard := RunFiles(runDir)
	guard.IsForUser = true
	return guard
}

// RunFiles is [Output] for the files that the run directory keeps.
func RunFiles(runDir string) atomicfile.Guard {
	return atomicfile.Guard{RunDir: runDir, Warn: func(path, backup string) {
		Say("warning: %s was edited, or was not written for this run; it is kept as the backup %s", path, backup)
	}}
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

// TableFiles are those that a complete run directory has.
var TableFiles = []struct{ Format, Name string }{{"text", "tables.txt"}, {"csv", "tables.csv"}, {"latex", "tables.tex"}}

// WriteTables leaves the TableFiles in the guard's run directory.
func WriteTables(out atomicfile.Guard, s *summary.Run, options report.Options) error {
	for _, file := range TableFiles {
		options.Format = file.Format
		content, err := report.Render(s, options)
		if err != nil {
			return err
		}
		if err := out.Write(filepath.Join(out.RunDir, file.Name), []byte(content)); err != nil {
			return err
		}
	}
	return nil
}
