package main

import (
	"context"
	"fmt"
	"path/filepath"
	"strings"

	"github.com/spf13/cobra"

	"github.com/mcrun/mcrun/cmd/internal/cli"
	"github.com/mcrun/mcrun/internal/text"
	"github.com/mcrun/mcrun/study"
)

func importCommand() *cobra.Command {
	return &cobra.Command{
		Use:   "import SCRIPT",
		Short: "Write a study file for an R script that uses SimDesign",
		Long:  "Run the script up to its first call of runSimulation, and write a study file beside it that stands for that call.\nThe script is not changed.",
		Args:  cli.OneArgument("one R script"),
		RunE: func(_ *cobra.Command, args []string) error {
			folder, source, warnings, err := importScript(cli.Interruptible(), args[0])
			if err != nil {
				return cli.BadInput(err)
			}
			for _, warning := range warnings {
				cli.Say("warning: %s", warning)
			}
			path := filepath.Join(folder, strings.TrimSuffix(filepath.Base(args[0]), filepath.Ext(args[0]))+".toml")
			if err := cli.Output("").Write(path, []byte(source)); err != nil {
				return err
			}
			cli.Say("Wrote %s.\nTo run it here:   %s --local\nOr on a cluster:  %[2]s --slurm", path, text.Shell("mcrun", path))
			return nil
		},
	}
}

// importScript runs the script in its own folder, or else in the current one, as Rscript would. It returns the folder that served.
func importScript(ctx context.Context, path string) (folder, source string, warnings []string, err error) {
	folder = filepath.Dir(path)
	source, warnings, err = study.Import(ctx, path)
	if err == nil || folder == "." || !filepath.IsLocal(path) {
		return folder, source, warnings, err
	}
	source, warnings, errHere := study.ImportFrom(ctx, ".", path)
	if errHere == nil || errHere.Error() == err.Error() {
		return ".", source, warnings, errHere
	}
	return "", "", nil, fmt.Errorf("in the folder %s: %w\nIn the current folder: %w", folder, err, errHere)
}
