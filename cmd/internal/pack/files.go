package pack

import (
	"crypto/md5"
	"fmt"
	"maps"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"

	"github.com/mcrun/mcrun/internal/script"
	"github.com/mcrun/mcrun/internal/source"
	"github.com/mcrun/mcrun/study"
)

// contents are the files of a package beside its results, by their paths in it.
type contents map[string][]byte

func isHidden(name string) bool {
	return slices.ContainsFunc(strings.Split(name, "/"), func(part string) bool { return strings.HasPrefix(part, ".") && part != ".." })
}

// addScripts adds the scripts and their files. A hidden file often has passwords, so it goes in only if the study lists it.
func (p *Package) addScripts(files contents, notes *readme) {
	s := p.plan.Study
	for _, name := range slices.Sorted(maps.Keys(s.Code)) {
		short := name
		if filepath.IsAbs(name) {
			short = filepath.Base(name)
		}
		stored := path.Join(study.ScriptFolder, filepath.ToSlash(script.StoredName(short)))
		isData := p.isData(short)
		if isData && isHidden(short) && !slices.Contains(s.Listed, name) {
			notes.LeftOut = append(notes.LeftOut, stored)
			p.warn("%s is left out, since a hidden file may be private; if the results depend on it and it may be shared, list it in files", name)
			continue
		}
		files[stored] = p.code[name]
		switch {
		case isData:
			notes.DataFiles = append(notes.DataFiles, stored)
		case !script.HasDriver(name) && !p.isProgram(short):
			notes.Designs = append(notes.Designs, stored)
		default:
			notes.Programs = append(notes.Programs, stored)
		}
	}
}

const (
	profile     = ".Rprofile"
	environment = ".Renviron"
)

// addProject adds what R read as it started, and the lists of packages.
func (p *Package) addProject(files contents, notes *readme) {
	s := p.plan.Study
	read := func(name string) ([]byte, bool) {
		content, err := os.ReadFile(filepath.Join(s.Project, name))
		return content, err == nil && s.Project != ""
	}
	isListed := func(name string) bool { // the study may be in a folder below its project
		return slices.ContainsFunc(s.Listed, func(listed string) bool { return strings.HasSuffix("/"+listed, "/"+name) })
	}
	for _, lock := range []string{"renv.lock", "requirements.txt"} {
		if content, isThere := read(lock); isThere {
			files[lock] = content
			notes.Programs = append(notes.Programs, lock)
		}
	}
	used := p.startUpFiles()
	for _, name := range slices.Sorted(maps.Keys(used)) {
		content, isThere := read(name)
		sum := fmt.Sprintf("%x", md5.Sum(content))
		switch {
		case !isThere:
			p.warn("the scripts ran with %s, which is not in the study's project and so is left out; if the results depend on it, move its lines into a script", name)
		case name == environment && (!isListed(name) || p.withoutData):
			p.warn("%s is left out, since it may be private; if the results depend on it and it may be shared, list it in files", name)
		default:
			if !strings.HasPrefix(sum, used[name]) {
				p.warn("%s has changed since the results were made; check the package with 'mcrun verify'", name)
			}
			files[name] = content
			notes.Programs = append(notes.Programs, name)
			continue
		}
		notes.LeftOut = append(notes.LeftOut, name)
	}
	// A profile may source other scripts, as that of renv does.
	for waiting := []string{profile}; len(waiting) > 0; waiting = waiting[1:] {
		for _, name := range source.Find(waiting[0], files[waiting[0]]).Files {
			content, isThere := read(name)
			isInside := filepath.IsLocal(name) && !strings.HasPrefix(name, study.ScriptFolder+"/")
			switch {
			case !isThere, files[name] != nil:
			case isInside && !script.HasDriver(name) && isListed(name):
				files[name] = content
				notes.DataFiles = append(notes.DataFiles, name)
			case isInside && !script.HasDriver(name):
				notes.LeftOut = append(notes.LeftOut, name)
				p.warn("%s names %s, which is left out; if the results depend on it, list it in files", waiting[0], name)
			case !isInside:
				notes.LeftOut = append(notes.LeftOut, name)
				p.warn("%s names %s, which is left out; if the results depend on it, move the line that reads it into a script", waiting[0], name)
			default:
				files[name] = content
				notes.Programs = append(notes.Programs, name)
				waiting = append(waiting, name)
			}
		}
	}
}

// startUpFiles has the start of the checksum of each that R has read.
func (p *Package) startUpFiles() map[string]string {
	used := map[string]string{}
	for _, c := range p.plan.Run.Manifest.Cells {
		for _, stamp := range p.plan.Run.Stamps(c) {
			for line := range strings.Lines(stamp.Packages) {
				name, sum, _ := strings.Cut(strings.TrimSpace(line), " ")
				if base := path.Base(name); base == profile || base == environment {
					used[name] = sum
				}
			}
		}
	}
	return used
}

// isProgram reports whether a file is a script, or a part of a command.
func (p *Package) isProgram(name string) bool {
	for _, settings := range p.plan.Run.Manifest.Definitions {
		for _, s := range settings {
			if s.Key == "script" && namesFile(s.Value, name) {
				return true
			}
		}
	}
	return false
}

// isData tells a file that a script reads from code, and from the rows of a design.
func (p *Package) isData(name string) (isRead bool) {
	for _, settings := range p.plan.Run.Manifest.Definitions {
		for _, s := range settings {
			file, isFile := strings.CutPrefix(s.Key, script.FileKey)
			isRead = isRead || isFile && (file == name || filepath.IsAbs(file) && filepath.Base(file) == name)
		}
	}
	return isRead && !script.HasDriver(name) && !p.isProgram(name)
}

// namesFile reports whether a word of the command is the file, in any folder.
func namesFile(command, name string) bool {
	return strings.Contains(" "+command+" ", " "+name+" ") || strings.Contains(command+" ", "/"+name+" ")
}
