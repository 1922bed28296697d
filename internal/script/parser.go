package script

import (
	"context"
	"crypto/sha256"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"time"
)

// FileKey starts the key of a setting that has the [Checksum] of a script, or of a file that it reads.
const FileKey = "the file "

// Checksum is how a setting spells a file's content.
func Checksum(content []byte) string {
	sum := sha256.Sum256(content)
	return fmt.Sprintf("checksum %x", sum[:8])
}

// A Parser asks a language's own parser about scripts. It runs none of their code, and no start-up file.
type Parser struct {
	// Env has the PATH to the interpreters; nil means ours.
	Env []string
	// Project, if set, is a folder whose virtual environment may be used.
	Project string
}

// Each of these reads the files a and b, and prints "same" or "different".
const (
	compareInR = `read <- function(name) tryCatch(parse(name, keep.source = FALSE, encoding = "UTF-8"), error = function(e) name)
cat(if (identical(read("a"), read("b"), num.eq = FALSE)) "same" else "different")`

	compareInPython = `import ast
def read(name):
    try:
        return ast.dump(ast.parse(open(name, encoding="utf-8").read()))
    except (SyntaxError, ValueError):
        return name
print("same" if read("a") == read("b") else "different")`
)

// mostParsing allows for an interpreter on a busy file system.
const mostParsing = time.Minute

// IsSameCode reports whether two versions of a file differ only in comments and spacing. That is never so for a file
// that is no script, or that does not parse. An error means that the parser could not be asked.
func (p Parser) IsSameCode(name string, a, b []byte) (bool, error) {
	var words []string
	switch (&Program{Script: name}).language() {
	case inR:
		words = []string{"Rscript", "--vanilla", "--default-packages=NULL", "-e", compareInR}
	case inPython:
		words = []string{"python3", "-I", "-S", "-c", compareInPython}
	default:
		return false, nil
	}
	dir, err := os.MkdirTemp("", "mcrun-parse-")
	if err != nil {
		return false, err
	}
	defer os.RemoveAll(dir)
	for file, content := range map[string][]byte{"a": a, "b": b} {
		if err := os.WriteFile(filepath.Join(dir, file), content, 0o600); err != nil {
			return false, err
		}
	}
	answer, err := p.ask(dir, words)
	return answer == "same", err
}

func (p Parser) ask(dir string, words []string) (string, error) {
	env := p.Env
	if env == nil {
		env = os.Environ()
	}
	program := projectInterpreter(p.Project, words[0], env)
	if program == words[0] {
		var err error
		if program, err = lookUp(program, env); err != nil {
			return "", fmt.Errorf("%s is not on the PATH", words[0])
		}
	}
	ctx, cancel := context.WithTimeout(context.Background(), mostParsing)
	defer cancel()
	cmd := exec.CommandContext(ctx, program, words[1:]...)
	cmd.Dir = dir
	cmd.Env = env
	cmd.WaitDelay = time.Second
	out, err := cmd.Output()
	if err != nil {
		return "", fmt.Errorf("%s failed (%w)", words[0], err)
	}
	return strings.TrimSpace(string(out)), nil
}
