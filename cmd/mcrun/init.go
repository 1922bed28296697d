package main

import (
	"bytes"
	"errors"
	"io/fs"
	"maps"
	"os"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/mcrun/mcrun/cmd/internal/cli"
	"github.com/mcrun/mcrun/examples"
	"github.com/mcrun/mcrun/internal/atomicfile"
	"github.com/mcrun/mcrun/internal/script"
	"github.com/mcrun/mcrun/internal/text"
)

func initCommand() *cobra.Command {
	return &cobra.Command{
		Use:   "init [TEMPLATE]",
		Short: "Write a commented study file, TEMPLATE.toml, into this folder",
		Long: "Write a commented study file into this folder. The " +
			"templates are: " + strings.Join(examples.Names(), ", ") + ".",
		Example: `  mcrun init                   writes study.toml, with the usual keys
  mcrun init minimal-r         writes the smallest study in R, to start your own from
  mcrun init minimal-python    writes the same in Python
  mcrun init paper             writes paper.toml, the paper's simulation study`,
		RunE: func(cmd *cobra.Command, args []string) error {
			if len(args) > 1 || cmd.Flags().Changed("out") {
				return cli.BadInputf("init takes at most one template, and writes into the current folder; see 'mcrun init --help'")
			}
			return writeTemplate(strings.TrimSuffix(append(args, "study")[0], ".toml"))
		},
	}
}

func writeTemplate(name string) error {
	if !slices.Contains(examples.Names(), name) {
		return cli.BadInputf("there is no template %q; %s", name, text.Choices(name, examples.Names()))
	}
	files := examples.Files(name)
	for file, content := range files {
		// Several examples share their data.
		if there, err := os.ReadFile(file); err == nil && bytes.Equal(there, content) && file != name+".toml" {
			delete(files, file)
		} else if _, err := os.Lstat(file); !errors.Is(err, fs.ErrNotExist) {
			return cli.BadInputf("%s already exists; rename it, or use another folder", file)
		}
	}
	for file, content := range files {
		if err := atomicfile.Write(file, content); err != nil {
			return err
		}
	}
	written := slices.Sorted(maps.Keys(files))
	next := "Edit the study, then check it with: mcrun"
	if slices.ContainsFunc(written, script.HasDriver) {
		next = "Edit them, then try a few replications with: mcrun try"
	}
	cli.Say("Wrote %s. %s %s.toml", strings.Join(written, ", "), next, name)
	return nil
}
