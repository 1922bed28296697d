package trial

import (
	"cmp"
	"fmt"
	"io"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"

	"github.com/mcrun/mcrun/internal/atomicfile"
	"github.com/mcrun/mcrun/internal/script"
	"github.com/mcrun/mcrun/internal/text"
	"github.com/mcrun/mcrun/results"
)

// A keeper copies the scripts' files to a new temporary folder, where they can replace nothing.
type keeper struct {
	mutex sync.Mutex
	dir   string
	// writers has the program whose file has each name in the folder.
	writers map[string]string
	err     error
}

func (k *keeper) keep(program, name, path string) {
	k.mutex.Lock()
	defer k.mutex.Unlock()
	if k.dir == "" && k.err == nil {
		k.dir, k.err = os.MkdirTemp("", "mcrun-try-")
		k.writers = map[string]string{}
	}
	if k.err != nil {
		return
	}
	name = script.StoredName(filepath.ToSlash(name))
	if writer := k.writers[name]; writer != "" && writer != program {
		name = filepath.Join("from-"+text.Slug(program), name)
	}
	k.writers[name] = program
	k.err = copyFile(path, filepath.Join(k.dir, name))
}

func copyFile(from, to string) error {
	source, err := os.Open(from)
	if err != nil {
		return err
	}
	defer source.Close()
	return atomicfile.WriteFunc(to, 0o666, func(out io.Writer) error {
		_, err := io.Copy(out, source)
		return err
	})
}

// mostNamed is how many files a message names.
const mostNamed = 5

func (k *keeper) report() []string {
	var sentences []string
	if len(k.writers) > 0 {
		names := text.Some(slices.Sorted(maps.Keys(k.writers)), mostNamed)
		sentences = append(sentences, fmt.Sprintf("The files that the scripts wrote are kept in %s, "+
			"as the last call left them: %s. A run does not keep them.", k.dir, names))
	}
	if k.err != nil {
		sentences = append(sentences, fmt.Sprintf("warning: not all files that the scripts wrote could be kept: %v",
			k.err))
	}
	return sentences
}

// A saver picks one of the cases that the drivers write: the first whose call failed, or else the first.
type saver struct {
	// draft is the file that the drivers write. write stores the chosen case, which the user calls name.
	draft, name string
	folder      string
	write       func(content []byte) error

	content, lines []byte
	what           string
	hasFailed      bool
}

// SaveCase has the trial pass a case to write. name is the user's for that file, and folder that of the study.
func (t *Trial) SaveCase(name, folder string, write func(content []byte) error) error {
	dir, err := os.MkdirTemp("", "mcrun-case-")
	if err != nil {
		return err
	}
	t.saver = &saver{draft: filepath.Join(dir, "case"+filepath.Ext(name)), name: name, folder: folder, write: write}
	t.Scripts.Attended.CasePath = t.saver.draft
	t.Scripts.Attended.CaseName = name
	if !filepath.IsAbs(name) {
		t.Scripts.Attended.CaseName = cmp.Or(text.PathFrom(folder, name), name)
	}
	return nil
}

// offer looks at the case of the latest call, if it has left one. unit is 0 for a summary.
func (s *saver) offer(c results.Cell, unit int, hasFailed bool) {
	if s == nil {
		return
	}
	defer func() { _ = os.Remove(s.draft) }() // there may be none
	if s.content != nil && (s.hasFailed || !hasFailed) {
		return
	}
	content, err := os.ReadFile(s.draft)
	if err != nil {
		return
	}
	lines, err := os.ReadFile(s.draft + script.CaseLines)
	if err != nil {
		return
	}
	s.content = content
	s.lines = lines
	s.hasFailed = hasFailed
	s.what = c.String()
	if unit > 0 && c.Process != "" {
		s.what = fmt.Sprintf("replication %d of %v", unit, c)
	}
}

func (s *saver) close() {
	if s != nil {
		_ = os.RemoveAll(filepath.Dir(s.draft)) // it is only a temporary folder
	}
}

func (t *Trial) saveCase() error {
	s := t.saver
	if s == nil {
		return nil
	}
	language := "Python"
	if strings.EqualFold(filepath.Ext(s.name), ".rds") {
		language = "R"
	}
	if s.content == nil {
		return fmt.Errorf("%s is not written, since no function in %s was called", s.name, language)
	}
	if err := s.write(s.content); err != nil {
		return err
	}
	where := "this folder"
	if text.PathFrom(".", s.folder) != "." {
		where = s.folder
	}
	t.say("\nSaved %s as %s. To make the same call with the same random numbers, start %s in %s and paste this:\n\n%s",
		s.what, s.name, language, where, strings.TrimSpace(string(s.lines)))
	return nil
}
