package cli

import "github.com/mcrun/mcrun/internal/atomicfile"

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
