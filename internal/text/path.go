package text

import "path/filepath"

// PathFrom spells a path for someone who works in the folder. It is "" if none leads there, as to another drive.
func PathFrom(folder, path string) string {
	absoluteFolder, err := filepath.Abs(folder)
	if err != nil {
		return ""
	}
	absolute, err := filepath.Abs(path)
	if err != nil {
		return ""
	}
	relative, _ := filepath.Rel(absoluteFolder, absolute) // it is "" after an error
	return relative
}
