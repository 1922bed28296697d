package script

import (
	"context"
	"os"
	"path/filepath"
	"strings"
)

// A Simulation is what a SimDesign script asks for.
type Simulation struct {
	Replications string
	// Conditions are the rows of its design, as inline tables of TOML.
	Conditions []string
	// Unsupported names the arguments that could change its results, and that the adapter ignores.
	Unsupported []string
	Summarises  bool
}

// Import runs a SimDesign script up to its first simulation. The pool must be new.
func (p *Pool) Import(ctx context.Context, f *Function) (*Simulation, error) {
	dir, err := os.MkdirTemp("", "mcrun-import-")
	if err != nil {
		return nil, err
	}
	defer os.RemoveAll(dir)
	found := filepath.Join(dir, "found")
	p.Env = append(os.Environ(), "MCRUN_IMPORT="+found)
	session := p.Session()
	defer p.Close()
	defer session.Close()
	if _, err := session.Load(ctx, f, Generates); err != nil {
		return nil, err
	}
	content, err := os.ReadFile(found)
	if err != nil {
		return nil, err
	}
	t := &replyText{}
	for spelled := range strings.Lines(string(content)) {
		tag, words, _ := strings.Cut(strings.TrimSuffix(spelled, "\n"), "\t")
		t.lines = append(t.lines, line{tag, words})
	}
	return &Simulation{strings.Join(t.tagged("replications"), ""), t.tagged("condition"), t.tagged("unsupported"), len(t.tagged("summarise")) > 0}, nil
}
